//! Reads the log of a running plan, and points at its lines.

use std::path::Path;

use htnflex_base::text::{Source, quote};
pub use htnflex_base::time::{Log, Started};
use htnflex_base::time::{Time, TimeOfDay};
use serde::Deserialize;

use crate::status::Failure;
use crate::{files, yaml};

const MAX_FILE_BYTES: u64 = 50_000_000;

/// A [`Log`] as people type it. Its times stay texts at first, since they may be clock times.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a log with the key `now`")]
struct TypedLog {
    now: String,
    started: Option<Vec<TypedStart>>,
    #[serde(default)]
    partial: bool,
    #[serde(default)]
    failed: Vec<u64>,
    #[serde(default)]
    lost: Vec<String>,
    #[serde(default)]
    facts: Vec<String>,
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an action such as {id: 7, start: 40, end: 70}"
)]
struct TypedStart {
    id: u64,
    start: String,
    end: Option<String>,
}

/// Reads a number, or a clock time in a shift that begins at `start`. The error is a message.
fn time(text: &str, start: Option<TimeOfDay>) -> Result<Time, String> {
    let number = text.trim().parse().ok().and_then(Time::from_f64);
    let found = number.or_else(|| start?.minutes_until(text));
    found.ok_or_else(|| match start {
        Some(_) => format!("{} is no time: write minutes, or a clock time such as 06:30", quote(text)),
        None => format!("{} is no time: write a number from 0 up. Clock times need a result that was made with a start", quote(text)),
    })
}

/// A [`Log`] as a text in YAML or JSON. If the shift has a `start`, the text may have clock times.
pub trait LogText: Sized {
    /// Reads a file.
    fn read(path: &Path, start: Option<TimeOfDay>) -> Result<Self, Failure> {
        let text = files::read_text(path, MAX_FILE_BYTES)?;
        Self::parse(&path.display().to_string(), &text, start)
    }

    /// Parses the text of `file`.
    fn parse(file: &str, text: &str, start: Option<TimeOfDay>) -> Result<Self, Failure>;

    /// The error for item `index` of the list `key`, or for the value of `key` if that is no list.
    fn refuse(&self, key: &str, index: usize, message: impl Into<String>) -> Failure;
}

impl LogText for Log {
    fn parse(file: &str, text: &str, start: Option<TimeOfDay>) -> Result<Self, Failure> {
        let typed: TypedLog = yaml::parse(file, text)?;
        let mut log = Self::default().with_source(Source::new(file, text));
        log.now = time(&typed.now, start).map_err(|message| log.refuse("now", 0, message))?;
        let started = |(index, typed): (usize, &TypedStart)| {
            let read = |text: &str| {
                time(text, start).map_err(|message| log.refuse("started", index, message))
            };
            let mut action = Started::new(typed.id, read(&typed.start)?, Time::ZERO);
            action.end = typed.end.as_deref().map(read).transpose()?;
            Ok::<_, Failure>(action)
        };
        let all = typed
            .started
            .map(|all| all.iter().enumerate().map(started).collect());
        log.started = all.transpose()?;
        (log.failed, log.lost, log.facts) = (typed.failed, typed.lost, typed.facts);
        log.partial = typed.partial;
        Ok(log)
    }

    fn refuse(&self, key: &str, index: usize, message: impl Into<String>) -> Failure {
        let (message, source) = (message.into(), self.source());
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
    fn a_time_is_a_number_in_any_form_or_a_clock_time() {
        let read = |text, start| Log::parse("log.yaml", text, start);
        let plain = read("now: 90\nstarted: [{id: 1, start: 30, end: 45.5}]", None).unwrap();
        assert_eq!(
            read(
                "now: '90'\nstarted: [{id: '1', start: 3e1, end: \"45.5\"}]",
                None
            )
            .unwrap(),
            plain
        );
        let clock = "now: 07:30\nstarted: [{id: 1, start: 6:30, end: '06:45:30'}]";
        assert_eq!(read(clock, "06:00".parse().ok()).unwrap(), plain);
        let refusal = read(clock, None).unwrap_err().to_string();
        assert!(
            refusal.contains("`07:30` is no time") && refusal.contains("line 1"),
            "{refusal}"
        );
    }

    #[test]
    fn an_error_names_the_line_of_its_item() {
        let text = "lost: [a]\nstarted:\n  - {id: 0, start: 0, end: 1.5}\n\n  - id: 7\n    start: 40\nnow: 42\n";
        let log = Log::parse("log.yaml", text, None).unwrap();
        assert_eq!(Log::parse("log.json", &log.to_json(), None).unwrap(), log);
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
