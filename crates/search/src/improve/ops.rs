//! Ground tasks, and the ground rules (*ops*) that carry them out. Only those that some candidate
//! plan names are ever made.

use std::ops::Index;

use htnflex_base::time::Time;
use htnflex_hddl::model::{Effect, Formula, PredicateId, Spot, Term, Variable};

use super::condition::{GroundCondition, Lit, Lits};
use super::ground::Grounder;
use super::resources::{Held, Resources};
use crate::compile::{Literal, Model, Rule};
use crate::domains::{Binding, Value};
use crate::ids::{CallId, FactId, IdSlice, IdVec, RuleId, SymbolId};
use crate::intern::{Interner, bytes};
use crate::state_space::StateSpace;

htnflex_base::ids! {
    pub(super) OpId;
    /// An action, a compound task or the whole problem, with its arguments.
    pub(super) GroundTaskId;
}

/// The task that the initial network carries out.
const ROOT_SYMBOL: SymbolId = SymbolId(u32::MAX);

pub(super) type Calls = Box<IdSlice<CallId, GroundTaskId>>;

/// An action, a method or the initial network, with an object for each parameter.
pub(super) struct Op {
    pub rule: RuleId,
    pub task: GroundTaskId,
    pub is_action: bool,
    pub calls: Calls,
    pub condition: GroundCondition,
    /// What it makes true in every state.
    pub effects: Lits,
    pub conditional: Vec<(GroundCondition, Lit)>,
    pub duration: Time,
    /// Its agents and locks.
    pub holds: Held,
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
pub(super) struct Ops<'m> {
    /// `None` unless the objective is the makespan.
    pub resources: Option<Resources<'m>>,
    /// Whether some op was too large to ground.
    pub has_cut: bool,
    /// The symbol, then the arguments.
    tasks: Interner<GroundTaskId, Value>,
    /// The rule, then the binding.
    keys: Interner<OpId, Value>,
    /// `None` for an op that applies in no state.
    all: IdVec<OpId, Option<Op>>,
    predicates: IdVec<FactId, PredicateId>,
    /// How many formulas and effects the ops hold, roughly.
    size: usize,
}

impl<'m> Ops<'m> {
    pub fn new(resources: Option<Resources<'m>>) -> Self {
        Self {
            resources,
            ..Self::default()
        }
    }

    /// `None` if the op applies in no state, is too large to ground, or lacks a duration.
    pub fn get(&mut self, space: &mut StateSpace, rule: RuleId, binding: &[Value]) -> Option<OpId> {
        let (id, is_new) = self.keys.intern(&Value::row(&[rule.0], binding));
        if is_new {
            let before = space.meter.work;
            let op = self.make(space, rule, binding);
            self.size += op.as_ref().map_or(0, |_| space.meter.work - before) as usize / 4;
            self.all.push(op);
        }
        self.all[id].as_ref().map(|_| id)
    }

    /// The op of a task that is an action.
    pub fn of_action(&mut self, space: &mut StateSpace, task: GroundTaskId) -> Option<OpId> {
        let args = Binding::from_slice(self.args(task));
        self.get(space, space.model.primitive(self.symbol(task))?, &args)
    }

    fn make(&mut self, space: &mut StateSpace, id: RuleId, binding: &[Value]) -> Option<Op> {
        let (model, rule) = (space.model, space.model.rule(id));
        let (variables, precondition, effects) = source(model, id);
        let mut grounder = Grounder::new(space, &mut self.predicates, variables, binding);
        let condition = grounder.condition(precondition);
        self.has_cut |= grounder.is_cut();
        let (condition, mut conditional) = (condition?, Vec::new());
        grounder.effects(effects, &GroundCondition::default(), &mut conditional);
        let (action, mut undone) = (model.action(id), Vec::new());
        if let (Some(action), Some(_)) = (action, &self.resources) {
            let effects = &model.problem[action].undone;
            grounder.effects(effects, &GroundCondition::default(), &mut undone);
            undone.retain(|(when, _)| when.is_trivial());
        }
        if grounder.is_cut() {
            self.has_cut = true;
            return None;
        }
        let (duration, holds) = match (&mut self.resources, action) {
            (Some(resources), Some(action)) => {
                let literals = |all: &[(_, Lit)]| all.iter().map(|it| it.1).collect();
                resources.occupy(action, binding, &literals(&conditional), &literals(&undone))?
            }
            _ => Default::default(),
        };
        let certain = conditional.extract_if(.., |(when, _)| when.is_trivial());
        let mut effects: Lits = certain.map(|(_, literal)| literal).collect();
        settle(&mut effects);
        conditional.shrink_to_fit();
        space.meter.spend(30 + 8 * rule.calls.len());
        Some(Op {
            rule: id,
            task: match id {
                RuleId::ROOT => self.root_task(),
                _ => self.task(rule.symbol, &rule.head, binding),
            },
            is_action: action.is_some(),
            calls: self.calls(rule, binding),
            condition,
            effects,
            conditional,
            duration,
            holds,
        })
    }

    fn task(&mut self, symbol: SymbolId, args: &[Term], binding: &[Value]) -> GroundTaskId {
        let key = Value::row(&[symbol.0], &Value::all_of(args, binding));
        self.tasks.intern(&key).0
    }

    pub fn root_task(&mut self) -> GroundTaskId {
        self.task(ROOT_SYMBOL, &[], &[])
    }

    pub fn calls(&mut self, rule: &Rule, binding: &[Value]) -> Calls {
        let calls = rule.calls.iter();
        calls
            .map(|it| self.task(it.symbol, &it.args, binding))
            .collect()
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    /// The problem's goal. `None` as for [`Self::get`].
    pub fn goal(&mut self, space: &mut StateSpace) -> Option<GroundCondition> {
        let goal = &space.model.problem.goal;
        let mut grounder = Grounder::new(space, &mut self.predicates, &goal.variables, &[]);
        let condition = grounder.condition(&goal.formula);
        condition.filter(|_| !grounder.is_cut())
    }

    pub fn binding(&self, op: OpId) -> &[Value] {
        &self.keys.get(op)[1..]
    }

    pub fn symbol(&self, task: GroundTaskId) -> SymbolId {
        SymbolId(self.tasks.get(task)[0].0)
    }

    pub fn args(&self, task: GroundTaskId) -> &[Value] {
        &self.tasks.get(task)[1..]
    }

    /// The literal as the planner reads it.
    pub fn lift(&self, space: &StateSpace, literal: Lit) -> Literal {
        Literal {
            spot: Spot::default(),
            predicate: self.predicates[literal.fact()],
            args: terms(space.facts.args(literal.fact())).collect(),
            is_positive: literal.is_positive(),
            is_fluent: true,
        }
    }

    pub fn bytes(&self) -> usize {
        self.tasks.bytes() + self.keys.bytes() + bytes(&self.all) + 32 * self.size
    }
}

impl Index<OpId> for Ops<'_> {
    type Output = Op;

    fn index(&self, id: OpId) -> &Op {
        let op = self.all[id].as_ref();
        op.expect("only an op that exists gets an id")
    }
}

pub(super) fn terms(objects: &[Value]) -> impl Iterator<Item = Term> {
    objects.iter().map(|it| Term::Object(it.object()))
}

fn source<'m>(model: &'m Model, rule: RuleId) -> (&'m [Variable], &'m Formula, &'m [Effect]) {
    let problem = model.problem;
    if let Some(action) = model.action(rule) {
        let action = &problem[action];
        return (&action.variables, &action.precondition, &action.effects);
    }
    let network = match rule {
        RuleId::ROOT => &problem.root,
        _ => &problem[model.method(rule)].network,
    };
    (&network.variables, &network.precondition, &[])
}
