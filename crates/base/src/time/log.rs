//! The log of what has happened to a running plan. A dispatcher writes it, and a repair starts from it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::number::Time;
use crate::text::Source;

/// What has happened to a running plan until now. Actions go by their ids in the solution that is repaired.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a log with the key `now`")]
#[non_exhaustive]
pub struct Log {
    /// The present time. Nothing that has not started yet starts before it.
    pub now: Time,
    /// The actions that have started. If absent, all that was due before `now` started as scheduled. Those that an
    /// earlier log has named need not be named again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub started: Option<Vec<Started>>,
    /// Whether `started` lists only the exceptions. All else that was due before `now` then started as scheduled, unless
    /// it had to wait for one of those or for a failed action.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// The actions that have failed. They have had no effect, and are not among `started`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed: Vec<u64>,
    /// The agents that take no more work.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lost: Vec<String>,
    /// What is true from `now` on, such as `(not (open gate))` or `(= (battery robot-1) 20)`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<String>,
    /// The text that the log was read from, so that an error can name a line.
    #[serde(skip)]
    source: Written,
}

/// An action that has started, with its real times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "an action such as {id: 7, start: 40, end: 70}"
)]
#[non_exhaustive]
pub struct Started {
    /// The action's id.
    pub id: u64,
    /// When it started.
    pub start: Time,
    /// When it ended. An end after `now` is a forecast. If absent, the action takes its planned time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<Time>,
}

impl Started {
    /// The action `id`, which runs from `start` to `end`.
    pub fn new(id: u64, start: Time, end: Time) -> Self {
        let end = Some(end);
        Self { id, start, end }
    }
}

/// A log's text. It makes no difference between two logs.
#[derive(Clone, Debug, Default)]
struct Written(Option<Source>);

impl PartialEq for Written {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Written {}

impl Log {
    /// A log which says that all has gone as scheduled until `now`.
    pub fn new(now: Time) -> Self {
        Self {
            now,
            ..Self::default()
        }
    }

    /// The log as JSON, which `htnflex repair --log` reads.
    pub fn to_json(&self) -> String {
        // All keys are strings.
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The text that the log was read from, if it was read.
    #[doc(hidden)]
    pub fn source(&self) -> Option<&Source> {
        self.source.0.as_ref()
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_source(self, source: Source) -> Self {
        let source = Written(Some(source));
        Self { source, ..self }
    }
}
