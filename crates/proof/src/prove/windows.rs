//! What the tables of windows and breaks ask of a schedule's times, and how late its tasks are.

use htnflex_base::time::Time;
use htnflex_hddl::time::{ActionWindow, PlanWindows};

use super::ByAction;

/// The first time from `start` on at which the action is released and overlaps no break. Returns `None` if one
/// of its agents has left for good by then.
pub(super) fn first_start(own: &ActionWindow, start: Time, duration: Time) -> Option<Time> {
    let mut start = start.max(own.release);
    for pause in own.breaks.iter() {
        if start + duration > pause.from && pause.to.is_none_or(|to| start < to) {
            start = pause.to?;
        }
    }
    Some(start)
}

/// The earliest start and the latest end of an action that keep it between the same breaks as at `start`, and
/// within its release time and its deadline. It must overlap no break at `start`.
pub(super) fn opening(own: &ActionWindow, start: Time) -> (Time, Option<Time>) {
    let over = (own.breaks).partition_point(|pause| pause.to.is_some_and(|to| to <= start));
    let back = own.breaks[..over].last().and_then(|pause| pause.to);
    let leaves = own.breaks.get(over).map(|pause| pause.from);
    (
        own.release.max(back.unwrap_or_default()),
        own.deadline.into_iter().chain(leaves).min(),
    )
}

/// When each task that has a window ends, given the `ends` of the actions.
pub fn task_ends(windows: &PlanWindows, ends: &ByAction<Time>) -> Vec<Time> {
    let mut found = vec![Time::ZERO; windows.tasks.len()];
    for (own, &end) in windows.actions.iter().zip(ends) {
        if let Some(task) = own.task {
            found[task] = found[task].max(end);
        }
    }
    for (index, task) in windows.tasks.iter().enumerate().rev() {
        if let Some(parent) = task.parent {
            found[parent] = found[parent].max(found[index]);
        }
    }
    found
}

/// The sum of each task's lateness times its weight, if there are due dates.
pub fn tardiness(windows: &PlanWindows, task_ends: &[Time]) -> Option<Time> {
    let tasks = windows.tasks.iter().zip(task_ends);
    let each = tasks.map(|(task, &end)| task.window.tardiness(end));
    windows.has_due_dates.then(|| each.sum())
}

/// For each action, the latest end that raises neither the `makespan` nor the lateness of a task.
pub(super) fn harmless_ends(
    windows: &PlanWindows,
    task_ends: &[Time],
    makespan: Time,
) -> ByAction<Time> {
    let mut limits: Vec<Time> = Vec::new();
    for (task, &end) in windows.tasks.iter().zip(task_ends) {
        let above = task.parent.map_or(makespan, |parent| limits[parent]);
        limits.push(task.window.due.map_or(above, |due| above.min(due.max(end))));
    }
    let of_action = |own: &ActionWindow| own.task.map_or(makespan, |task| limits[task]);
    windows.actions.iter().map(of_action).collect()
}
