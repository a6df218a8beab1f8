//! When an order's actions run: the critical path method (Kelley and Walker, 1959).

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::{Cause, Failure};

use super::order::Order;
use super::words::{damaged, shown};

/// Each action starts as early as the edges allow.
pub struct Timeline {
    pub start: IdVec<PlanActionId, Time>,
    pub duration: IdVec<PlanActionId, Time>,
    pub slack: IdVec<PlanActionId, Time>,
    pub makespan: Time,
    /// One chain of edges that takes the makespan.
    pub critical: Vec<PlanActionId>,
}

impl Timeline {
    /// Fails unless the order's unordered actions may overlap.
    pub fn of(order: &Order) -> Result<Self, Failure> {
        let name = shown(&order.stage.name);
        let why = match order.stage.overlap_safe {
            Some(true) => return Self::regardless(order),
            Some(false) => "lets actions overlap that exclude each other",
            None => "was not checked for actions that must not overlap",
        };
        Err(Failure::input(format!("the stage `{name}` {why}")).because(Cause::NotOverlapSafe))
    }

    pub fn regardless(order: &Order) -> Result<Self, Failure> {
        let Order { tree, graph, .. } = order;
        let count = graph.action_count();
        let given = tree.plan.durations.clone();
        let duration: IdVec<_, _> = given.unwrap_or_else(|| vec![Time::ONE; count]).into();
        if duration.len() != count {
            return Err(damaged("its plan has not one duration for each action"));
        }
        let mut start: IdVec<PlanActionId, _> = id_vec![Time::ZERO; count];
        for &action in &graph.sequence {
            let ends = graph
                .predecessors(action)
                .map(|it| start[it] + duration[it]);
            start[action] = ends.max().unwrap_or_default();
        }
        let end = |action: &PlanActionId| start[*action] + duration[*action];
        let last = graph.sequence.iter().copied().max_by_key(end);
        let makespan = last.as_ref().map(end).unwrap_or_default();
        let earlier = |action: &PlanActionId| graph.predecessors(*action).max_by_key(end);
        let mut critical: Vec<_> = std::iter::successors(last, earlier).collect();
        critical.reverse();

        let mut latest_end: IdVec<PlanActionId, _> = id_vec![makespan; count];
        for &action in graph.sequence.iter().rev() {
            for earlier in graph.predecessors(action) {
                latest_end[earlier] =
                    latest_end[earlier].min(latest_end[action] - duration[action]);
            }
        }
        Ok(Self {
            slack: tree.actions().map(|it| latest_end[it] - end(&it)).collect(),
            start,
            duration,
            makespan,
            critical,
        })
    }

    pub fn end(&self, action: PlanActionId) -> Time {
        self.start[action] + self.duration[action]
    }

    /// The actions by their start, in an order that the edges allow.
    pub fn by_start(&self, order: &Order) -> Vec<PlanActionId> {
        let mut actions = order.graph.sequence.clone();
        actions.sort_by_key(|&action| (self.start[action], self.end(action)));
        actions
    }
}
