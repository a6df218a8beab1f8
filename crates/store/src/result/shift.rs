//! The windows and breaks of a run, and how a schedule meets them, as they are stored.

use htnflex_base::time::{Break, Time, Window};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A row of the table of windows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct WindowRule {
    /// The name of a task or an action, then perhaps its arguments, with `*` for any.
    pub task: String,
    #[serde(flatten)]
    pub window: Window,
}

/// A row of the table of breaks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct AgentBreak {
    pub agent: String,
    #[serde(flatten)]
    pub time: Break,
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
