//! Works out the times that follow from the edges, by the critical path method (Kelley and Walker,
//! 1959): a forward pass gives the earliest starts, and a backward pass the slacks.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;

use super::graph::Graph;
use crate::steps::StepId;

/// When the actions run if each takes its duration and starts as early as the edges allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Times {
    /// When the last action ends.
    pub makespan: Time,
    /// When each action starts.
    pub starts: IdVec<PlanActionId, Time>,
    /// How much later each action may end without raising the makespan.
    pub slacks: IdVec<PlanActionId, Time>,
}

/// The nodes of `graph` are the actions and nothing else.
pub(super) fn times(graph: &Graph, durations: &IdVec<PlanActionId, Time>) -> Times {
    let action = |step: &StepId| PlanActionId(step.0);
    let mut starts: IdVec<PlanActionId, Time> = id_vec![Time::ZERO; durations.len()];
    let mut makespan = Time::ZERO;
    for step in &graph.order {
        let ends = graph.incoming[*step]
            .iter()
            .map(action)
            .map(|before| starts[before] + durations[before]);
        starts[action(step)] = ends.max().unwrap_or_default();
        makespan = makespan.max(starts[action(step)] + durations[action(step)]);
    }
    let mut slacks = starts.clone();
    for step in graph.order.iter().rev() {
        let latest = graph.outgoing[*step]
            .iter()
            .map(action)
            .map(|after| starts[after] + slacks[after]);
        let end = starts[action(step)] + durations[action(step)];
        slacks[action(step)] = latest.min().unwrap_or(makespan) - end;
    }
    Times {
        makespan,
        starts,
        slacks,
    }
}
