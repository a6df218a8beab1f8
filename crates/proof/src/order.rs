//! A partial order as a stage claims it. Nothing here is trusted until [`crate::prove`] has shown
//! it.

use htnflex_base::ids::IdVec;
use htnflex_hddl::plan::PlanActionId;
use smallvec::SmallVec;

use crate::steps::{Choices, GuardId, Literal, Step, StepId, Steps};

/// A partial order of a plan's actions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    /// The transitive reduction of the order, sorted. With events it has the edges of the pins besides, and lacks
    /// those that every order has.
    pub edges: Vec<(PlanActionId, PlanActionId)>,
    /// Where each guard stands.
    pub guards: IdVec<GuardId, GuardPlace>,
    /// The literals that the order relies on, for the steps that have alternatives.
    pub choices: Choices,
}

impl Order {
    /// The literals that the order provides for a step, or with `None` for the goal.
    pub fn needs<'a>(&'a self, steps: &'a Steps, consumer: Option<StepId>) -> &'a [Literal] {
        (self.choices.get(&consumer)).map_or(steps.needs_of(consumer), |chosen| chosen)
    }

    /// Adds an edge between two actions, or puts a guard on one side of an action. No edge joins two guards.
    pub fn add(&mut self, before: Step, after: Step) {
        match (before, after) {
            (Step::Action(before), Step::Action(after)) => self.edges.push((before, after)),
            (Step::Action(action), Step::Guard(guard)) => self.guards[guard].after.push(action),
            (Step::Guard(guard), Step::Action(action)) => self.guards[guard].before.push(action),
            (Step::Guard(_), Step::Guard(_)) => {}
        }
    }

    /// Whether the hierarchy forces each edge of the order, so that no order has fewer.
    pub fn is_hierarchy_of(&self, steps: &Steps) -> bool {
        (steps.ancestry()).is_some_and(|tree| {
            self.edges
                .iter()
                .all(|&(from, to)| tree.meeting(from, to).1)
        })
    }

    /// Whether the plan's own sequence is a linearization of the order.
    pub fn keeps_sequence(&self) -> bool {
        self.edges.iter().all(|(from, to)| from < to)
    }
}

/// Where a guard stands in an order: the nearest actions on either side of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GuardPlace {
    /// The guard comes after these.
    pub after: SmallVec<[PlanActionId; 4]>,
    /// The guard comes before these.
    pub before: SmallVec<[PlanActionId; 4]>,
}
