//! The ground steps of a verified plan, which are all that deordering needs to know.
//!
//! A step is an action or a *guard*. A guard stands for a method's precondition: it needs literals
//! and changes none. The actions are numbered first, in the plan's order, and then the guards,
//! outer before inner. A *position* in the plan is the number of actions done so far.

mod ancestry;
mod conditions;
mod events;
mod ids;
mod literal;
mod quantity;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

pub use ancestry::Ancestry;
pub(crate) use ancestry::TreeNode;
pub(crate) use conditions::tidy;
pub use conditions::{Choices, Condition, Conditions, Conjunction, Disjunction, Reach, is_subset};
pub use events::Events;
use htnflex_base::ids::{Id, IdVec};
use htnflex_base::lists::Lists;
use htnflex_base::order::Fact;
use htnflex_hddl::model::{ObjectId, PredicateId, Problem};
use htnflex_hddl::plan::{PlanActionId, PlanTaskId};
pub use ids::{GuardId, Step, StepId};
pub(crate) use literal::spell;
pub use literal::{AtomId, Literal};
pub use quantity::{Grain, GroundComparison, Quantity, User};

/// What each step needs and does, and how the hierarchy orders the steps. Only the verifier makes
/// these.
///
/// Atoms that no action of the plan touches are left out, since no order can change their value.
#[derive(Clone, Debug)]
pub struct Steps {
    /// The predicate of each atom, and whether the atom is true initially.
    pub(crate) atoms: IdVec<AtomId, (PredicateId, bool)>,
    pub(crate) atom_args: Lists<ObjectId, AtomId>,
    pub(crate) needs: Lists<Literal, StepId>,
    pub(crate) effects: Lists<Literal, PlanActionId>,
    pub(crate) momentary: Lists<Literal, PlanActionId>,
    pub(crate) goal: Vec<Literal>,
    /// The alternatives, once for each [`Reach`].
    pub(crate) conditions: [Conditions; 2],
    pub(crate) quantities: Vec<Quantity>,
    /// The comparisons that each step relies on, of numbers that the plan changes. The key `None` stands for
    /// the goal.
    pub(crate) comparisons: BTreeMap<Option<StepId>, Vec<GroundComparison>>,
    pub(crate) guards: IdVec<GuardId, Guard>,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) ancestry: Option<Ancestry>,
    pub(crate) events: Option<Arc<Events>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    pub task: PlanTaskId,
    pub position: u32,
}

/// The order that the methods impose, as a sparse graph. Its nodes are the steps, and after them
/// dummy steps that only pass orderings on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hierarchy {
    pub node_count: u32,
    /// All edges into a node come before any edge out of it.
    pub edges: Vec<(StepId, StepId)>,
}

impl Steps {
    pub fn action_count(&self) -> u32 {
        self.effects.len() as u32
    }

    pub fn guard_count(&self) -> u32 {
        self.guards.len() as u32
    }

    pub fn step_count(&self) -> u32 {
        self.needs.len() as u32
    }

    pub fn actions(&self) -> impl DoubleEndedIterator<Item = PlanActionId> + Clone + use<> {
        PlanActionId::range(self.effects.len())
    }

    pub fn guards(&self) -> impl DoubleEndedIterator<Item = GuardId> + Clone + use<> {
        GuardId::range(self.guards.len())
    }

    /// What `step` stands for. It must not be a dummy step.
    pub fn step(&self, step: StepId) -> Step {
        match step.0.checked_sub(self.action_count()) {
            None => Step::Action(PlanActionId(step.0)),
            Some(guard) => Step::Guard(GuardId(guard)),
        }
    }

    pub fn guard_step(&self, guard: GuardId) -> StepId {
        StepId(self.action_count() + guard.0)
    }

    /// One more than the highest [`Literal::index`].
    pub fn literal_count(&self) -> usize {
        self.atoms.len() * 2
    }

    /// The literals that each step needs, ascending. Where a step has alternatives, these are the
    /// first that hold in the plan.
    pub fn needs(&self) -> &Lists<Literal, StepId> {
        &self.needs
    }

    /// The needs of a step, or with `None` those of the goal.
    pub fn needs_of(&self, consumer: Option<StepId>) -> &[Literal] {
        consumer.map_or(&self.goal, |step| &self.needs[step])
    }

    /// The conditions that an order may meet in place of the needs.
    pub fn conditions(&self, reach: Reach) -> &Conditions {
        &self.conditions[reach as usize]
    }

    /// The same steps, with `choices` in place of their needs.
    ///
    /// # Errors
    /// If a choice does not meet its condition. The error is the first such step, or `None` for the
    /// goal.
    pub fn relying_on(&self, choices: &Choices) -> Result<Cow<'_, Self>, Option<StepId>> {
        if choices.is_empty() {
            return Ok(Cow::Borrowed(self));
        }
        for (consumer, chosen) in choices {
            let mut conditions = self.conditions.iter().filter_map(|all| all.get(consumer));
            if !conditions.any(|condition| condition.is_met_by(chosen)) {
                return Err(*consumer);
            }
        }
        let mut steps = self.clone();
        steps.replace_needs(choices);
        Ok(Cow::Owned(steps))
    }

    /// Makes `choices` the needs, without checking them.
    pub(crate) fn replace_needs(&mut self, choices: &Choices) {
        let chosen =
            |consumer| (choices.get(&consumer)).map_or(self.needs_of(consumer), |chosen| chosen);
        let mut needs = Lists::default();
        for step in StepId::range(self.needs.len()) {
            needs.push(chosen(Some(step)).iter().copied());
        }
        (self.goal, self.needs) = (chosen(None).to_vec(), needs);
    }

    /// What each action makes true, ascending.
    pub fn effects(&self) -> &Lists<Literal, PlanActionId> {
        &self.effects
    }

    /// What each action makes true at some moment but not in the end, ascending. An action that
    /// deletes and adds an atom makes it false for a moment, and a durative action's end may take back
    /// what its start did.
    pub fn momentary(&self) -> &Lists<Literal, PlanActionId> {
        &self.momentary
    }

    /// What the numbers ask of an order.
    pub fn quantities(&self) -> &[Quantity] {
        &self.quantities
    }

    /// The comparisons that a step relies on, or with `None` the goal, whichever alternatives are chosen.
    pub fn comparisons(&self, consumer: Option<StepId>) -> &[GroundComparison] {
        self.comparisons.get(&consumer).map_or(&[], |own| own)
    }

    pub fn goal(&self) -> &[Literal] {
        &self.goal
    }

    pub fn holds_initially(&self, literal: Literal) -> bool {
        self.atoms[literal.atom()].1 == literal.is_positive()
    }

    /// The task whose method has this guard.
    pub fn guard_task(&self, guard: GuardId) -> PlanTaskId {
        self.guards[guard].task
    }

    pub fn guard_needs(&self, guard: GuardId) -> &[Literal] {
        &self.needs[self.guard_step(guard)]
    }

    /// The latest position at which the guard fits into the plan.
    pub fn guard_position(&self, guard: GuardId) -> u32 {
        self.guards[guard].position
    }

    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// The decomposition tree, or `None` for a plan that was verified as a classical one.
    pub fn ancestry(&self) -> Option<&Ancestry> {
        self.ancestry.as_ref()
    }

    /// What ties the steps to the clock, unless they are whole actions and nothing else.
    pub fn events(&self) -> Option<&Arc<Events>> {
        self.events.as_ref()
    }

    /// The literal in HDDL: `(at truck depot)` or `(not (at truck depot))`.
    pub fn spell(&self, problem: &Problem, literal: Literal) -> String {
        let predicate = &problem[self.atoms[literal.atom()].0].name;
        let atom = problem.spell(predicate, self.objects(literal));
        spell(&atom, literal.is_positive())
    }

    pub fn fact(&self, problem: &Problem, literal: Literal) -> Fact {
        Fact {
            atom: self.spell(problem, Literal::of(literal.atom(), true)),
            is_positive: literal.is_positive(),
        }
    }

    /// The objects that the literal speaks of.
    pub fn objects(&self, literal: Literal) -> &[ObjectId] {
        &self.atom_args[literal.atom()]
    }
}
