//! Ground tasks, and the ground rules (*ops*) that carry them out. Only those that some candidate
//! plan names are ever made.

use std::ops::Index;

use htnflex_hddl::model::{Effect, Formula, ObjectId, PredicateId, Term, Variable};

use super::condition::{Condition, Lit, Lits};
use super::ground::Grounder;
use crate::compile::{Literal, Model, Rule};
use crate::intern::{Interner, bytes};
use crate::world::{Binding, Value, World};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct OpId(u32);

/// An action, a compound task or the whole problem, with its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Task(u32);

impl Task {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number of the initial network among the rules, and the symbol of the task that it carries out.
pub(super) const ROOT_RULE: u32 = u32::MAX;

pub(super) fn rule<'m>(model: &'m Model, id: u32) -> &'m Rule<'m> {
    model.rules.get(id as usize).unwrap_or(&model.root)
}

/// An action, a method or the initial network, with an object for each parameter.
pub(super) struct Op {
    pub rule: u32,
    pub task: Task,
    pub is_action: bool,
    pub calls: Box<[Task]>,
    pub condition: Condition,
    /// What it makes true in every state.
    pub effects: Lits,
    pub conditional: Vec<(Condition, Lit)>,
}

impl Op {
    /// What it needs and what it makes true in a state where it applies.
    pub fn resolve(&self, is_true: &impl Fn(Lit) -> bool) -> (Lits, Lits) {
        let (mut needs, mut effects) = (Lits::new(), self.effects.clone());
        self.condition.explain(is_true, &mut needs);
        for (condition, literal) in &self.conditional {
            if condition.explain(is_true, &mut needs) {
                effects.push(*literal);
            }
        }
        settle(&mut effects);
        (needs, effects)
    }

    /// Whether its needs and effects are the same in every state.
    pub fn is_plain(&self) -> bool {
        self.conditional.is_empty() && self.condition.choices.is_empty()
    }
}

/// Leaves one literal for each fact. One that is both deleted and added is added.
fn settle(effects: &mut Lits) {
    effects.sort_unstable_by(|a, b| b.cmp(a));
    effects.dedup_by_key(|literal| literal.fact());
}

#[derive(Default)]
pub(super) struct Ops {
    /// The symbol, then the arguments.
    tasks: Interner<Value>,
    /// The rule, then the binding.
    keys: Interner<Value>,
    /// `None` for an op that applies in no state.
    all: Vec<Option<Op>>,
    predicates: Vec<PredicateId>,
    /// How many formulas and effects the ops hold, roughly.
    size: usize,
}

fn key(head: u32, values: &[Value]) -> Binding {
    let mut key = Binding::from_slice(&[Value(head)]);
    key.extend_from_slice(values);
    key
}

impl Ops {
    /// `None` if the op applies in no state, or is too large to ground.
    pub fn get(&mut self, world: &mut World, rule: u32, binding: &[Value]) -> Option<OpId> {
        let (id, is_new) = self.keys.intern(&key(rule, binding));
        if is_new {
            let before = world.meter.work;
            let op = self.make(world, rule, binding);
            self.size += op.as_ref().map_or(0, |_| world.meter.work - before) as usize / 4;
            self.all.push(op);
        }
        self.all[id as usize].as_ref().map(|_| OpId(id))
    }

    /// The op of a task that is an action.
    pub fn of_action(&mut self, world: &mut World, task: Task) -> Option<OpId> {
        let args = Binding::from_slice(self.args(task));
        self.get(world, self.symbol(task), &args)
    }

    fn make(&mut self, world: &mut World, id: u32, binding: &[Value]) -> Option<Op> {
        let (model, rule) = (world.model, rule(world.model, id));
        let (variables, precondition, effects) = source(model, id);
        let mut grounder = Grounder::new(world, &mut self.predicates, variables, binding);
        let condition = grounder.condition(precondition)?;
        let mut conditional = Vec::new();
        grounder.effects(effects, &Condition::default(), &mut conditional);
        if grounder.is_cut() {
            return None;
        }
        let certain = conditional.extract_if(.., |(when, _)| when.is_trivial());
        let mut effects: Lits = certain.map(|(_, literal)| literal).collect();
        settle(&mut effects);
        conditional.shrink_to_fit();
        world.meter.spend(30 + 8 * rule.calls.len());
        let symbol = if id == ROOT_RULE { id } else { rule.symbol };
        let mut task = |symbol, args: &[Term]| {
            let key = key(symbol, &Value::all_of(args, binding));
            Task(self.tasks.intern(&key).0)
        };
        Some(Op {
            rule: id,
            task: task(symbol, &rule.head),
            is_action: model.action(id).is_some(),
            calls: (rule.calls.iter().map(|it| task(it.symbol, &it.args))).collect(),
            condition,
            effects,
            conditional,
        })
    }

    /// The problem's goal. `None` as for [`Self::get`].
    pub fn goal(&mut self, world: &mut World) -> Option<Condition> {
        let goal = &world.model.problem.goal;
        let mut grounder = Grounder::new(world, &mut self.predicates, &goal.variables, &[]);
        let condition = grounder.condition(&goal.formula);
        condition.filter(|_| !grounder.is_cut())
    }

    pub fn binding(&self, op: OpId) -> &[Value] {
        &self.keys.get(op.0)[1..]
    }

    pub fn symbol(&self, task: Task) -> u32 {
        self.tasks.get(task.0)[0].0
    }

    pub fn args(&self, task: Task) -> &[Value] {
        &self.tasks.get(task.0)[1..]
    }

    /// The literal as the planner reads it.
    pub fn lift(&self, world: &World, literal: Lit) -> Literal {
        Literal {
            predicate: self.predicates[literal.fact() as usize],
            args: terms(world.facts.args(literal.fact())).collect(),
            is_positive: literal.is_positive(),
            is_fluent: true,
        }
    }

    pub fn bytes(&self) -> usize {
        self.tasks.bytes() + self.keys.bytes() + bytes(&self.all) + 32 * self.size
    }
}

impl Index<OpId> for Ops {
    type Output = Op;

    fn index(&self, id: OpId) -> &Op {
        let op = self.all[id.0 as usize].as_ref();
        op.expect("only an op that exists gets an id")
    }
}

pub(super) fn terms(objects: &[Value]) -> impl Iterator<Item = Term> {
    objects.iter().map(|it| Term::Object(ObjectId(it.0)))
}

fn source<'m>(model: &'m Model, rule: u32) -> (&'m [Variable], &'m Formula, &'m [Effect]) {
    let problem = model.problem;
    if let Some(action) = model.action(rule) {
        let action = &problem[action];
        return (&action.variables, &action.precondition, &action.effects);
    }
    let network = match rule {
        ROOT_RULE => &problem.root,
        _ => &problem[model.method(rule)].network,
    };
    (&network.variables, &network.precondition, &[])
}
