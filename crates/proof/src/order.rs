//! An order as a stage claims it.

use htnflex_base::ids::IdVec;
use htnflex_hddl::plan::PlanActionId;
use smallvec::SmallVec;

use crate::steps::{Choices, GuardId, Literal, StepId, Steps};

/// A partial order of a plan's actions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    /// The transitive reduction, sorted.
    pub edges: Vec<(PlanActionId, PlanActionId)>,
    /// Where each guard stands.
    pub guards: IdVec<GuardId, GuardPlace>,
    /// The alternatives that it relies on.
    pub choices: Choices,
}

impl Order {
    /// What it provides for a step, or with `None` for the goal.
    pub fn needs<'a>(&'a self, steps: &'a Steps, consumer: Option<StepId>) -> &'a [Literal] {
        (self.choices.get(&consumer)).map_or(steps.needs_of(consumer), |it| it)
    }

    /// Whether the hierarchy forces each of its edges, so that no order has fewer.
    pub fn is_hierarchy_of(&self, steps: &Steps) -> bool {
        (steps.ancestry())
            .is_some_and(|tree| self.edges.iter().all(|it| tree.meeting(it.0, it.1).1))
    }

    /// Whether it reverses no two actions of the plan.
    pub fn keeps_sequence(&self) -> bool {
        self.edges.iter().all(|(from, to)| from < to)
    }
}

/// The nearest actions on either side of a guard, ascending.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GuardPlace {
    /// The guard comes after these.
    pub after: SmallVec<[PlanActionId; 4]>,
    /// The guard comes before these.
    pub before: SmallVec<[PlanActionId; 4]>,
}
