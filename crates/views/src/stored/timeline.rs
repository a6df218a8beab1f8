//! When the actions of a stored order run, for the views that show a schedule.

use htnflex_base::ids::IdVec;
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::{Cause, Failure};

use super::order::Order;
use super::words::{damaged, shown};

/// The schedule in which each action starts as early as the edges allow.
pub struct Timeline {
    pub start: IdVec<PlanActionId, Time>,
    pub duration: IdVec<PlanActionId, Time>,
    /// How much later each action could start without lengthening the makespan.
    pub slack: IdVec<PlanActionId, Time>,
    pub makespan: Time,
    /// The actions of one chain of edges that takes the whole makespan.
    pub critical: Vec<PlanActionId>,
}

impl Timeline {
    /// The schedule of `order`. It fails unless the unordered actions are known to be able to overlap.
    pub fn of(order: &Order) -> Result<Self, Failure> {
        let name = shown(&order.stage.name);
        let why = match order.stage.overlap_safe {
            Some(true) => return Self::regardless(order),
            Some(false) => "lets actions overlap that exclude each other",
            None => "was not checked for actions that must not overlap",
        };
        Err(Failure::input(format!("the stage `{name}` {why}")).because(Cause::NotOverlapSafe))
    }

    /// The schedule of `order`, whether or not its unordered actions can overlap. An action lasts
    /// one unit if the plan has no durations.
    pub fn regardless(order: &Order) -> Result<Self, Failure> {
        let Order { tree, graph, .. } = order;
        let count = graph.action_count();
        let given = tree.plan.durations.clone();
        let duration: IdVec<_, _> = given.unwrap_or_else(|| vec![Time::ONE; count]).into();
        if duration.len() != count {
            return Err(damaged("its plan has not one duration for each action"));
        }
        let start = graph.earliest_starts(|_| Time::ZERO, |action| duration[action]);
        let end = |action: &PlanActionId| start[*action] + duration[*action];
        let last = graph.order.iter().copied().max_by_key(end);
        let makespan = last.as_ref().map(end).unwrap_or_default();
        let earlier = |action: &PlanActionId| graph.predecessors(*action).max_by_key(end);
        let mut critical: Vec<_> = std::iter::successors(last, earlier).collect();
        critical.reverse();

        let latest = graph.latest_starts(makespan, |action| duration[action]);
        let slack = |action| latest[action] - start[action];
        Ok(Self {
            slack: tree.actions().map(slack).collect(),
            start,
            duration,
            makespan,
            critical,
        })
    }

    pub fn end(&self, action: PlanActionId) -> Time {
        self.start[action] + self.duration[action]
    }

    /// Sorts the actions by their start. The sort is stable, so the result respects the edges.
    pub fn by_start(&self, order: &Order) -> Vec<PlanActionId> {
        let mut actions = order.graph.order.clone();
        actions.sort_by_key(|&action| (self.start[action], self.end(action)));
        actions
    }
}
