//! The ground steps of a verified plan: all that deordering needs to know.
//!
//! Steps are numbered: first the actions in the plan's order, then the guards, outer before inner.
//! A guard stands for a method's precondition. A *position* is a number of actions done.

mod ancestry;
mod ids;
mod literal;

pub use ancestry::Ancestry;
pub(crate) use ancestry::TreeNode;
pub use ids::{GuardId, Step, StepId};
pub use literal::{AtomId, Literal};

use crate::ids::{Id, IdVec};
use crate::lists::Lists;
use crate::model::{ObjectId, PredicateId, Problem};
use crate::order::Fact;
use crate::plan::{PlanActionId, PlanTaskId};

/// Only the verifier makes these. Atoms that no action of the plan touches are left out.
#[derive(Clone, Debug)]
pub struct Steps {
    pub(crate) atoms: IdVec<AtomId, (PredicateId, bool)>,
    pub(crate) atom_args: Lists<ObjectId, AtomId>,
    pub(crate) needs: Lists<Literal, StepId>,
    pub(crate) effects: Lists<Literal, PlanActionId>,
    pub(crate) momentary: Lists<Literal, PlanActionId>,
    pub(crate) goal: Vec<Literal>,
    pub(crate) guards: IdVec<GuardId, Guard>,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) ancestry: Option<Ancestry>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    pub task: PlanTaskId,
    pub position: u32,
}

/// The hierarchy order as a sparse graph over the steps and, after them, dummy steps that only pass
/// orderings on.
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

    /// `step` must be no dummy.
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

    /// What each step needs, ascending.
    pub fn needs(&self) -> &Lists<Literal, StepId> {
        &self.needs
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

    /// `None` for a plan that was verified as a classical one.
    pub fn ancestry(&self) -> Option<&Ancestry> {
        self.ancestry.as_ref()
    }

    /// The literal in HDDL: `(at truck depot)` or `(not (at truck depot))`.
    pub fn spell(&self, problem: &Problem, literal: Literal) -> String {
        let fact = self.fact(problem, literal);
        if fact.is_positive {
            fact.atom
        } else {
            fact.to_string()
        }
    }

    pub fn fact(&self, problem: &Problem, literal: Literal) -> Fact {
        let predicate = &problem[self.atoms[literal.atom()].0];
        Fact {
            atom: spell(
                &problem.spell(&predicate.name, &self.atom_args[literal.atom()]),
                true,
            ),
            is_positive: literal.is_positive(),
        }
    }

    /// The objects that the literal speaks of.
    pub fn objects(&self, literal: Literal) -> &[ObjectId] {
        &self.atom_args[literal.atom()]
    }
}

pub(crate) use literal::spell;
