//! The windows and breaks of a run, as they are stored.

use htnflex_base::time::{Break, Window};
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
