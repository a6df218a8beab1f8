//! The times at which a part's actions may run, and the [`Cost`] of a schedule by those times.
//!
//! Timed literals, windows and breaks all come down to three limits on a node: the head that is its release time,
//! the breaks that it must fit between, and a latest end.

use htnflex_base::dag::forward_pass;
use htnflex_base::time::{Break, Time};
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::ActionWindow;

use super::part::Part;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};

/// Each figure of a sequence that fails its numbers or the clock, so that no search keeps it.
pub(super) const NEVER: Time = Time::from_ticks(u128::MAX);

/// The figures of a schedule, in the order in which they count. Less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    /// The sum of the times by which nodes miss their latest ends. It leads a search towards a sequence that fits.
    pub overrun: Time,
    pub tardiness: Time,
    pub makespan: Time,
}

/// The figure that a solver lowers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Tardiness,
    /// The tardiness must not rise meanwhile.
    Makespan,
}

impl Cost {
    pub fn figure(self, aim: Aim) -> Time {
        match aim {
            Aim::Tardiness => self.tardiness,
            Aim::Makespan => self.makespan,
        }
    }

    /// The cost of a sequence that is no schedule.
    pub fn misfit(overrun: Time) -> Self {
        Self {
            overrun,
            tardiness: NEVER,
            makespan: NEVER,
        }
    }

    pub fn fits(self) -> bool {
        self.makespan != NEVER
    }

    /// The cost of a schedule in which the part's nodes have these `ends`.
    pub fn of(part: &Part, ends: &ByNode<Time>) -> Self {
        let nodes = ends.keys().take(part.subplan.node_count as usize);
        let (mut cost, has_windows) = (Self::default(), part.has_windows());
        for node in nodes {
            if part.counts(node) {
                cost.makespan = cost.makespan.max(ends[node] + part.margins(node).tail);
            }
            if has_windows && let Some(limit) = part.latest_end(node) {
                cost.overrun = cost.overrun + (ends[node] - limit);
            }
        }
        if cost.overrun > Time::ZERO {
            return Self::misfit(cost.overrun);
        }
        cost.tardiness = part.tardiness(ends);
        cost
    }
}

impl Part {
    /// Whether pins or tables limit when its actions run.
    pub fn has_windows(&self) -> bool {
        self.tables.is_some() || (self.events.as_ref()).is_some_and(|own| !own.pins.is_empty())
    }

    pub fn has_due_dates(&self) -> bool {
        self.tables.as_ref().is_some_and(|own| own.has_due_dates)
    }

    /// What the tables say of `node`, if it is an action.
    pub fn window(&self, node: NodeId) -> Option<&ActionWindow> {
        self.tables.as_ref()?.actions.get(PlanActionId(node.0))
    }

    /// The breaks of `node` that have an end.
    pub fn breaks(&self, node: NodeId) -> &[Break] {
        match self.window(node).map_or(&[][..], |own| &own.breaks) {
            [others @ .., Break { to: None, .. }] => others,
            all => all,
        }
    }

    /// The time of a pin. For an action it is its deadline, or the time at which an agent of it leaves for good.
    pub fn latest_end(&self, node: NodeId) -> Option<Time> {
        if self.is_pin(node) {
            return Some(self.margins(node).head);
        }
        let own = self.window(node)?;
        let leaves = own.breaks.last().filter(|last| last.to.is_none());
        let leaves = leaves.map(|last| last.from);
        own.deadline.into_iter().chain(leaves).min()
    }

    /// The first time from `start` on at which `node` fits between its breaks.
    pub fn fit(&self, node: NodeId, start: Time) -> Time {
        Break::fit(self.breaks(node), start, self.duration(node)).unwrap_or(start)
    }

    /// When each node of `dag` ends if it waits for its predecessors, its head, its breaks and its entry in `floors`.
    pub fn earliest_ends(&self, dag: &Precedences, floors: &[Time]) -> ByNode<Time> {
        let place = |node: NodeId, ready: Time| {
            let floor = floors.get(node.index()).copied().unwrap_or_default();
            self.fit(node, ready.max(floor).max(self.margins(node).head)) + self.duration(node)
        };
        let (order, predecessors) = (dag.order.iter().copied(), |node| &dag.predecessors[node]);
        forward_pass(dag.node_count(), order, predecessors, place)
    }

    /// The sum of each task's lateness times its weight, if the nodes have these `ends`.
    fn tardiness(&self, ends: &ByNode<Time>) -> Time {
        let Some(tables) = self.tables.as_ref().filter(|own| own.has_due_dates) else {
            return Time::ZERO;
        };
        let mut task_ends = vec![Time::ZERO; tables.tasks.len()];
        for (own, &end) in tables.actions.iter().zip(ends) {
            if let Some(task) = own.task {
                task_ends[task] = task_ends[task].max(end);
            }
        }
        let mut sum = Time::ZERO;
        for (index, task) in tables.tasks.iter().enumerate().rev() {
            sum = sum + task.window.tardiness(task_ends[index]);
            if let Some(parent) = task.parent {
                task_ends[parent] = task_ends[parent].max(task_ends[index]);
            }
        }
        sum
    }
}
