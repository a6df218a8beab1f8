//! What a stage returns.

use htnflex_hddl::ids::IdVec;
use htnflex_hddl::lists::Lists;
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::order::Consumer;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::steps::{Choices, GuardId, Literal, StepId, Steps};
use htnflex_hddl::time::Time;
use smallvec::SmallVec;

use crate::stop::Stop;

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
    pub(crate) fn is_hierarchy_of(&self, steps: &Steps) -> bool {
        (steps.ancestry())
            .is_some_and(|tree| self.edges.iter().all(|it| tree.meeting(it.0, it.1).1))
    }

    /// Whether it reverses no two actions of the plan.
    pub(crate) fn keeps_sequence(&self) -> bool {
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

/// A stage's order and its figures, not yet proved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// The best order found.
    pub order: Order,
    /// Ordered pairs of actions.
    pub orderings: u64,
    /// Actions on the longest chain.
    pub critical_path: u32,
    /// Whether the stage's rules allow no better order.
    pub optimal: bool,
    /// Why an exact stage has not proved that.
    pub stop: Option<Stop>,
    /// On the critical path for that stage, and otherwise on the orderings.
    pub lower_bound: u64,
    /// Of a schedule. Then `optimal` speaks of this, and `lower_bound` of nothing.
    pub makespan: Option<Makespan>,
    /// Each action's agents, if the order has a side for each exclusion.
    pub(crate) agents: Option<Lists<ObjectId, PlanActionId>>,
    /// The causal links that the order rests on, sorted.
    pub(crate) supports: Vec<(PlanActionId, Literal, Consumer<PlanActionId, GuardId>)>,
}

/// The time from a schedule's first start to its last end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Makespan {
    /// The longest path through the edges.
    pub reached: Time,
    /// The stage's rules allow no shorter one.
    pub lower_bound: Time,
}

/// The order is too dense to write down, as when thousands of unordered actions each precede
/// thousands of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("its order has more than {limit} edges, which is the limit for a plan of this length")]
pub struct TooLarge {
    pub(crate) limit: usize,
}
