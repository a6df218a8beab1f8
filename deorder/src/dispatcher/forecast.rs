//! Works out when the actions and tasks of an execution will end.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::time::{Break, TaskTimes, Time};
use htnflex_hddl::plan::PlanActionId;

use super::{Dispatcher, Progress};

/// How an execution will end if the order stays as it is, and all goes as planned from now on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Forecast {
    /// Each top-level task and all else that has a window, with when it ends and how late that is.
    pub tasks: Vec<TaskTimes>,
    /// The ids of those among `tasks` that end after their deadlines.
    pub lost_deadlines: Vec<u64>,
    /// The actions that end after their `not_after`, be it for a deadline, a break or a timed literal.
    pub missed_windows: Vec<u64>,
    /// When the last action ends.
    pub makespan: Time,
    /// The sum of each task's lateness times its weight.
    pub tardiness: Time,
}

/// A task or an action that forecasts speak of.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct WatchedTask {
    /// Its end and its lateness are 0.
    pub times: TaskTimes,
    /// The index of the nearest watched task above it, which is lower than its own.
    pub parent: Option<usize>,
}

impl Dispatcher {
    /// When each task will end, and which deadlines are lost.
    ///
    /// From `now` on, each action starts as soon as its edges and its `not_before` allow, and takes its planned time.
    /// One that would run into a break waits for the end of that. A running action that is overdue ends at once, and
    /// a failed one is done again.
    pub fn forecast(&self, now: Time) -> Forecast {
        let ends = self.ends(now);
        let mut tasks: Vec<_> = self.tasks.iter().map(|task| task.times.clone()).collect();
        for (planned, &end) in self.planned.iter().zip(&ends) {
            if let Some(task) = planned.task {
                tasks[task].end = end.max(tasks[task].end);
            }
        }
        for (index, task) in self.tasks.iter().enumerate().rev() {
            let end = tasks[index].end;
            tasks[index].lateness = task.times.window.lateness(end);
            if let Some(parent) = task.parent {
                tasks[parent].end = end.max(tasks[parent].end);
            }
        }
        let is_lost = |task: &&TaskTimes| task.window.deadline.is_some_and(|it| task.end > it);
        Forecast {
            lost_deadlines: tasks.iter().filter(is_lost).map(|task| task.id).collect(),
            missed_windows: self.missed(&ends),
            makespan: ends.iter().copied().max().unwrap_or_default(),
            tardiness: tasks.iter().map(|it| it.window.tardiness(it.end)).sum(),
            tasks,
        }
    }

    /// The actions that have missed their `not_after`, or will miss it by the [`forecast`](Self::forecast). While
    /// there are none, the order's promise holds.
    pub fn missed_deadlines(&self, now: Time) -> Vec<u64> {
        self.missed(&self.ends(now))
    }

    /// What had ended before a repair stands as it is, and so misses nothing.
    fn missed(&self, ends: &IdVec<PlanActionId, Time>) -> Vec<u64> {
        let is_missed = |&action: &PlanActionId| {
            !matches!(self.progress[action], Progress::Logged(_))
                && (self.planned[action].not_after).is_some_and(|limit| ends[action] > limit)
        };
        ends.keys()
            .filter(is_missed)
            .map(|action| self.ids[action])
            .collect()
    }

    /// When each action has ended or will end.
    fn ends(&self, now: Time) -> IdVec<PlanActionId, Time> {
        let mut waiting = self.unfinished_predecessors.clone();
        let mut starts: IdVec<PlanActionId, _> = self
            .planned
            .iter()
            .map(|it| it.not_before.max(now))
            .collect();
        let mut ends: IdVec<PlanActionId, _> = id_vec![Time::ZERO; starts.len()];
        let mut todo: Vec<_> = waiting.keys().filter(|&it| waiting[it] == 0).collect();
        while let Some(action) = todo.pop() {
            let (planned, successors) = (&self.planned[action], &self.successors[action]);
            let (end, successors) = match self.progress[action] {
                Progress::Waiting | Progress::Failed => {
                    // If its agent has left for good, the action misses its `not_after` whenever it starts.
                    let start = Break::fit(&planned.breaks, starts[action], planned.duration);
                    (
                        start.unwrap_or(starts[action]) + planned.duration,
                        successors,
                    )
                }
                Progress::Running {
                    start,
                    expected_end,
                } => {
                    let end = expected_end.unwrap_or(start.unwrap_or(now) + planned.duration);
                    (now.max(end), successors)
                }
                Progress::Finished { end, .. } => (end.unwrap_or(now), &[][..]),
                Progress::Logged(end) => (end, &[][..]),
            };
            ends[action] = end;
            for &next in successors {
                starts[next] = starts[next].max(end);
                waiting[next] -= 1;
                todo.extend((waiting[next] == 0).then_some(next));
            }
        }
        ends
    }
}
