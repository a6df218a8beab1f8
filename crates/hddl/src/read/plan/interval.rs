//! The times that a plan states.

use htnflex_base::time::Time;

/// When a plan says that an action runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub start: Time,
    pub duration: Option<Time>,
}
