//! Names the points of a plan in time, for results whose edges between actions do not say everything.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::number::Time;

/// An action or a part of one, by the action's id, or the timed initial literals of one time.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum PlanEvent {
    /// An action that is taken whole.
    Action(u64),
    /// The start of a durative action.
    Start(u64),
    /// The time between its start and its end. It then occupies its agents, and its conditions `over all` hold.
    During(u64),
    /// Its end.
    End(u64),
    /// The timed initial literals with this time.
    Literals(Time),
}

impl PlanEvent {
    /// The id of the action that it belongs to.
    pub fn action(self) -> Option<u64> {
        match self {
            Self::Action(id) | Self::Start(id) | Self::During(id) | Self::End(id) => Some(id),
            Self::Literals(_) => None,
        }
    }
}

impl Display for PlanEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Action(id) => write!(f, "action {id}"),
            Self::Start(id) => write!(f, "the start of action {id}"),
            Self::During(id) => write!(f, "the course of action {id}"),
            Self::End(id) => write!(f, "the end of action {id}"),
            Self::Literals(time) => write!(f, "the timed literal at {time}"),
        }
    }
}
