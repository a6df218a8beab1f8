//! What a stage returns.

use htnflex_hddl::ids::IdVec;
use htnflex_hddl::order::Consumer;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::steps::{GuardId, Literal};

use crate::stop::Stop;

/// A partial order of a plan's actions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    /// The transitive reduction, sorted.
    pub edges: Vec<(PlanActionId, PlanActionId)>,
    /// Where each guard stands.
    pub guards: IdVec<GuardId, GuardPlace>,
}

/// The nearest actions on either side of a guard, ascending.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GuardPlace {
    /// The guard comes after these.
    pub after: Vec<PlanActionId>,
    /// The guard comes before these.
    pub before: Vec<PlanActionId>,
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
    /// The causal links that the order rests on, sorted.
    pub(crate) supports: Vec<(PlanActionId, Literal, Consumer<PlanActionId, GuardId>)>,
}

/// The order is too dense to write down, as when thousands of unordered actions each precede
/// thousands of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("its order has more than {limit} edges, which is the limit for a plan of this length")]
pub struct TooLarge {
    pub(crate) limit: usize,
}
