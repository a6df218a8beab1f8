//! What a stage returns: an order with its figures and bounds, or the error that it is too large.

use htnflex_base::order::{Consumer, Figures, Objective};
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Timing;
use htnflex_proof::order::Order;
use htnflex_proof::proved::Claimed;
use htnflex_proof::steps::{GuardId, Literal, StepId, Steps};

use crate::stop::Stop;

/// A stage's order and its figures, not yet proved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// The best order found.
    pub order: Order,
    /// The number of ordered pairs of actions.
    pub orderings: u64,
    /// The number of actions on the longest chain.
    pub critical_path: u32,
    /// Whether the stage's rules allow no better order.
    pub optimal: bool,
    /// Why an exact stage has not proved that.
    pub stop: Option<Stop>,
    /// A lower bound on the critical path if the stage minimizes that, and otherwise on the orderings.
    pub lower_bound: u64,
    /// The makespan, if the order is a schedule. Then `optimal` speaks of the makespan, and the
    /// `lower_bound` above means nothing.
    pub makespan: Option<Measure>,
    /// The tardiness, if the order is a schedule with due dates. Then `optimal` says that no schedule has less,
    /// and that none with as little is shorter. The makespan's bound holds for those with no more tardiness.
    pub tardiness: Option<Measure>,
    /// Whether an outside stage has made the order. Its edges then need not rest on causal links.
    pub is_outside: bool,
    /// The agents and the capacities, if the order keeps their limits.
    pub(crate) timing: Option<Timing>,
    /// The causal links that the order rests on, sorted. Each is an achiever, a literal and its
    /// consumer.
    pub(crate) supports: Vec<(PlanActionId, Literal, Consumer<PlanActionId, GuardId>)>,
}

impl Outcome {
    /// The figures by which it compares with other outcomes.
    pub fn figures(&self) -> Figures {
        Figures {
            orderings: self.orderings,
            critical_path: self.critical_path,
            makespan: self.makespan().unwrap_or_default(),
            tardiness: self.tardiness().unwrap_or_default(),
        }
    }

    /// What the stage `schedule` has lowered, if this is its outcome.
    pub fn schedule_objective(&self) -> Objective {
        (self.tardiness).map_or(Objective::Makespan, |_| Objective::Tardiness)
    }
}

impl Claimed for Outcome {
    fn order(&self) -> &Order {
        &self.order
    }

    fn makespan(&self) -> Option<Time> {
        self.makespan.map(|makespan| makespan.reached)
    }

    fn tardiness(&self) -> Option<Time> {
        self.tardiness.map(|tardiness| tardiness.reached)
    }
}

/// The edges of `order` between actions, and those that put each guard into its place.
pub(crate) fn step_edges(steps: &Steps, order: &Order) -> Vec<(StepId, StepId)> {
    let between_actions = order.edges.iter().map(|&(a, b)| (a.into(), b.into()));
    let mut edges: Vec<_> = between_actions.collect();
    for (guard, place) in order.guards.iter_enumerated() {
        let guard = steps.guard_step(guard);
        edges.extend(place.after.iter().map(|&action| (action.into(), guard)));
        edges.extend(place.before.iter().map(|&action| (guard, action.into())));
    }
    edges
}

/// The makespan or the tardiness of a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure {
    /// The figure if each action starts as early as the edges and the windows allow.
    pub reached: Time,
    /// The stage's rules allow no figure below this.
    pub lower_bound: Time,
}

/// The order is too dense to write down, as when thousands of unordered actions each precede
/// thousands of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("its order has more than {limit} edges, which is the limit for a plan of this length")]
pub struct TooLarge {
    pub(crate) limit: usize,
}
