//! What a model of time must know of a problem that is left of another.

use std::collections::BTreeMap;

use htnflex_base::time::Time;

use crate::model::{ActionId, ObjectId, TaskId};
use crate::plan::Span;

/// How a [residual problem](crate::underway) stands to the clock and to the original one.
#[derive(Debug, Default)]
pub struct Resumed {
    /// Only the rests start before this time.
    pub now: Time,
    /// The agents that have left for good.
    pub lost: Vec<ObjectId>,
    /// For each rest, the action that is running, and its real times.
    pub rests: BTreeMap<ActionId, (ActionId, Span)>,
    /// For each remnant, the task that it is left of.
    pub remnants: BTreeMap<TaskId, TaskId>,
}
