//! The log of what has happened to a running plan.

use std::path::Path;

use htnflex_base::text::Source;
use htnflex_base::time::Time;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::status::Failure;
use crate::{files, yaml};

const MAX_FILE_BYTES: u64 = 50_000_000;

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

    /// Reads a file in YAML or JSON.
    #[doc(hidden)]
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let text = files::read_text(path, MAX_FILE_BYTES)?;
        Self::parse(&path.display().to_string(), &text)
    }

    /// Parses the text of `file`.
    #[doc(hidden)]
    pub fn parse(file: &str, text: &str) -> Result<Self, Failure> {
        Ok(Self {
            source: Written(Some(Source::new(file, text))),
            ..yaml::parse(file, text)?
        })
    }

    /// The log as JSON, which `htnflex repair --log` reads.
    pub fn to_json(&self) -> String {
        // All keys are strings.
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The error for item `index` of the list `key`, or for the value of `key` if that is no list.
    #[doc(hidden)]
    pub fn refuse(&self, key: &str, index: usize, message: impl Into<String>) -> Failure {
        let message = message.into();
        let source = self.source.0.as_ref();
        match source.and_then(|source| Some((source, yaml::locate(&source.text, key, index)?))) {
            Some((source, (line, column))) => {
                Failure::input(format!("{message} (line {line})")).at(&source.name, line, column)
            }
            None => Failure::input(message),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_names_the_line_of_its_item() {
        let text = "lost: [a]\nstarted:\n  - {id: 0, start: 0, end: 1.5}\n\n  - id: 7\n    start: 40\nnow: 42\n";
        let log = Log::parse("log.yaml", text).unwrap();
        assert_eq!(Log::parse("log.json", &log.to_json()).unwrap(), log);
        for (key, index, line) in [
            ("lost", 0, 1),
            ("started", 0, 3),
            ("started", 1, 5),
            ("now", 0, 7),
        ] {
            let failure = log.refuse(key, index, "wrong");
            assert_eq!(
                failure.diagnostics[0].message,
                format!("wrong (line {line})")
            );
        }
        assert_eq!(log.refuse("failed", 0, "wrong").to_string(), "wrong");
    }
}
