//! The ground operators, or *ops*, that derivations are made of. An op is grounded when a candidate
//! plan first names it, so most of the problem never is.

use std::ops::Index;

use htnflex_base::time::Time;
use htnflex_hddl::model::{Action, Spot, Term};

use super::numeric::NumericAction;
use super::resources::{Held, Resources, Shares};
use crate::compile::Literal;
use crate::declaration::Declaration;
use crate::domains::{Binding, Value};
use crate::ground::{
    GroundCalls, GroundCondition, GroundEffect, GroundLiteral, GroundLiterals, GroundState,
    GroundTaskId, GroundTasks, Grounder,
};
use crate::ids::{IdVec, RuleId, ValuationId};
use crate::intern::{Interner, bytes};
use crate::state_space::{Numbers, Readings, StateSpace};

htnflex_base::ids! { pub(super) OpId; }

/// The most formulas and effects that the quantifiers of one rule may expand to.
const MAX_SIZE: usize = 1 << 20;

/// A ground operator: an action, a method or the initial network, with an object for each parameter.
/// The goal is an op too, which has a precondition and nothing else.
#[derive(Default)]
pub(super) struct Op {
    pub rule: RuleId,
    pub task: GroundTaskId,
    pub is_action: bool,
    pub calls: GroundCalls,
    /// The conjuncts of the precondition that are literals. Most ops have no others.
    pub needs: GroundLiterals,
    /// The other conjuncts of the precondition.
    pub disjunctions: Vec<GroundCondition>,
    /// The literals that it makes true in every state.
    pub effects: GroundLiterals,
    pub conditional: Vec<GroundEffect>,
    pub numeric: Option<Box<NumericAction>>,
    /// Its duration, or 0 if that depends on the state.
    pub duration: Time,
    /// The agents and locks that it holds while it runs.
    pub holds: Held,
    /// What it takes of each capacity while it runs.
    pub shares: Shares,
}

impl Op {
    /// An op that only tests `precondition`. Returns `None` if that holds in no state.
    fn testing(precondition: GroundCondition) -> Option<Self> {
        let mut op = (!precondition.is_false()).then(Self::default)?;
        for conjunct in precondition.into_conjuncts() {
            match conjunct {
                GroundCondition::Fluent(literal, _) => op.needs.push(literal),
                _ => op.disjunctions.push(conjunct),
            }
        }
        Some(op)
    }

    /// The problem's goal. Returns `None` if it holds in no state or is too large to ground.
    pub fn goal(space: &mut StateSpace) -> Option<Self> {
        let goal = &space.model.problem.goal;
        let mut grounder = Grounder::new(space, &goal.variables, &[], MAX_SIZE);
        Self::testing(grounder.formula(&goal.formula, true)).filter(|_| !grounder.is_cut())
    }

    pub fn applies(&self, state: &impl GroundState) -> bool {
        self.needs.iter().all(|&need| state.has(need))
            && self.disjunctions.iter().all(|part| part.holds(state))
    }

    /// The literals that it relies on and those that it makes true, in a state where it applies.
    pub fn resolve(&self, state: &impl GroundState) -> (GroundLiterals, GroundLiterals) {
        let (mut needs, mut effects) = (GroundLiterals::new(), self.effects.clone());
        for disjunction in &self.disjunctions {
            disjunction.justify(state, &mut needs);
        }
        needs.extend_from_slice(&self.needs);
        for effect in &self.conditional {
            if effect.condition.justify(state, &mut needs) {
                effects.push(effect.literal);
            }
        }
        normalize(&mut effects);
        (needs, effects)
    }

    /// Makes its updates, as [`NumericAction::perform`] does.
    pub fn update(
        &self,
        numbers: &mut Numbers,
        before: ValuationId,
        is_true: impl Fn(GroundLiteral) -> bool,
    ) -> Option<(Readings, ValuationId)> {
        match &self.numeric {
            Some(numeric) => numeric.perform(numbers, before, is_true),
            None => Some((Readings::of(before), before)),
        }
    }

    /// Whether its needs and effects are the same in every state.
    pub fn is_plain(&self) -> bool {
        self.conditional.is_empty() && self.disjunctions.is_empty()
    }
}

/// Leaves one literal for each fact. A fact that is both deleted and added is added.
fn normalize(effects: &mut GroundLiterals) {
    effects.sort_unstable_by(|a, b| b.cmp(a));
    effects.dedup_by_key(|literal| literal.fact());
}

/// The ops that one thread has grounded so far.
#[derive(Default)]
pub(super) struct Ops<'m> {
    /// The durations and resources. It is `None` unless the objective is the makespan.
    pub resources: Option<Resources<'m>>,
    /// Whether some op was too large to ground.
    pub has_oversized: bool,
    pub tasks: GroundTasks,
    /// Each row holds the rule of an op and then its binding.
    keys: Interner<OpId, Value>,
    /// An entry is `None` if that op cannot be used.
    all: IdVec<OpId, Option<Op>>,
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

    /// The op of `rule` under `binding`. Returns `None` if it applies in no state, is too large to
    /// ground, or lacks a duration.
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
        let args = Binding::from_slice(self.tasks.args(task));
        let rule = space.model.primitive(self.tasks.symbol(task))?;
        self.get(space, rule, &args)
    }

    fn make(&mut self, space: &mut StateSpace, id: RuleId, binding: &[Value]) -> Option<Op> {
        let (model, rule) = (space.model, space.model.rule(id));
        let declared = Declaration::of_rule(model.problem, id);
        let mut grounder = Grounder::new(space, declared.variables, binding, MAX_SIZE);
        let precondition = grounder.formula(declared.condition, true);
        self.has_oversized |= grounder.is_cut();
        let test = Op::testing(precondition)?;
        let mut conditional = grounder.effects(declared.effects);
        let (action, mut undone) = (model.action(id), Vec::new());
        let has_numbers = |own: &Action| own.has_updates || own.has_varying_duration;
        let numeric = action
            .filter(|&action| has_numbers(&model.problem[action]))
            .map(|action| {
                let of_end = std::mem::take(&mut grounder.updates);
                grounder.effects(&model.problem[action].start_updates);
                Box::new(NumericAction {
                    action,
                    args: binding.into(),
                    updates: [std::mem::take(&mut grounder.updates), of_end],
                })
            });
        if let (Some(action), Some(_)) = (action, &self.resources) {
            undone = grounder.effects(&model.problem[action].undone);
            undone.retain(|effect| effect.condition.is_true());
        }
        if grounder.is_cut() {
            self.has_oversized = true;
            return None;
        }
        let (duration, holds) = match (&mut self.resources, action) {
            (Some(resources), Some(action)) => {
                let literals =
                    |all: &[GroundEffect]| all.iter().map(|effect| effect.literal).collect();
                resources.occupy(action, binding, &literals(&conditional), &literals(&undone))?
            }
            _ => Default::default(),
        };
        let shares = self
            .resources
            .as_mut()
            .filter(|_| action.is_some())
            .map(|resources| {
                let borrowed = numeric
                    .as_ref()
                    .map(|own| own.borrowed(model.problem, &test.disjunctions));
                resources.shares(binding, borrowed.unwrap_or_default())
            });
        let certain = conditional.extract_if(.., |effect| effect.condition.is_true());
        let mut effects: GroundLiterals = certain.map(|effect| effect.literal).collect();
        normalize(&mut effects);
        conditional.shrink_to_fit();
        space.meter.spend(30 + 8 * rule.calls.len());
        let args = Value::all_of(&rule.head, binding);
        Some(Op {
            rule: id,
            task: match id {
                RuleId::ROOT => GroundTaskId::ROOT,
                _ => self.tasks.intern(rule.symbol, &args),
            },
            is_action: action.is_some(),
            calls: self.tasks.calls(rule, binding),
            effects,
            conditional,
            duration,
            holds,
            numeric,
            shares: shares.unwrap_or_default(),
            ..test
        })
    }

    pub fn binding(&self, op: OpId) -> &[Value] {
        &self.keys.get(op)[1..]
    }

    /// The arguments of the task that `op` carries out.
    pub fn args(&self, op: OpId) -> &[Value] {
        self.tasks.args(self[op].task)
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
    objects.iter().map(|value| Term::Object(value.object()))
}

/// A ground literal in the form that the lifted planner reads.
pub(super) fn lift(space: &StateSpace, literal: GroundLiteral) -> Literal {
    Literal {
        spot: Spot::default(),
        predicate: space.facts.predicate(literal.fact()),
        args: terms(space.facts.args(literal.fact())).collect(),
        is_positive: literal.is_positive(),
        is_fluent: true,
    }
}
