//! When tasks may run and when agents are away, as the user's tables say and as a result stores it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::number::Time;

/// The times that limit a task or an action.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Window {
    /// No action below the task starts before this time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub release: Option<Time>,
    /// Its last action must end by this time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Time>,
    /// Its last action should end by this time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub due: Option<Time>,
    /// What each unit of lateness adds to the tardiness. If absent, that is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight: Option<Time>,
}

impl Window {
    /// How long after its due date a task is that ends at `end`.
    pub fn lateness(&self, end: Time) -> Time {
        self.due.map_or(Time::ZERO, |due| end - due)
    }

    /// What a task that ends at `end` adds to the tardiness.
    pub fn tardiness(&self, end: Time) -> Time {
        let lateness = self.lateness(end);
        self.weight
            .map_or(lateness, |weight| lateness.times(weight))
    }
}

/// A task or an action that has a window, and when a schedule ends it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TaskTimes {
    /// Its id in the plan.
    pub id: u64,
    /// Its name and its arguments, such as `make order-7`.
    pub task: String,
    #[serde(flatten)]
    pub window: Window,
    /// When its last action ends. A task without actions ends at 0.
    pub end: Time,
    /// How long after its due date that is, or 0.
    pub lateness: Time,
}

impl TaskTimes {
    /// Returns the deadline if the task ends after it. Only the past of a repaired plan can do that.
    #[doc(hidden)]
    pub fn missed_deadline(&self) -> Option<Time> {
        self.window.deadline.filter(|&deadline| deadline < self.end)
    }
}

/// A time in which an agent does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Break {
    pub from: Time,
    /// If absent, the agent does not come back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Time>,
}

impl Break {
    /// The times that any of the `breaks` covers, as breaks that ascend, have a length and do not touch.
    pub fn merged(mut breaks: Vec<Self>) -> Vec<Self> {
        breaks.retain(|own| own.to.is_none_or(|to| own.from < to));
        breaks.sort_by_key(|own| own.from);
        breaks.dedup_by(|later, earlier| {
            let touches = earlier.to.is_none_or(|to| later.from <= to);
            if touches {
                earlier.to = earlier.to.zip(later.to).map(|(a, b)| a.max(b));
            }
            touches
        });
        breaks
    }

    /// The first time from `start` on at which `duration` fits between the `breaks`, which ascend and do not
    /// overlap. Returns `None` if the agent has left for good by then.
    pub fn fit(breaks: &[Self], mut start: Time, duration: Time) -> Option<Time> {
        let over = breaks.partition_point(|own| own.to.is_some_and(|to| to <= start));
        for own in &breaks[over..] {
            if start + duration <= own.from {
                break;
            }
            start = own.to?;
        }
        Some(start)
    }
}
