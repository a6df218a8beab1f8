//! A row of a table of durations, before its names are resolved.

use super::number::Time;
use crate::error::Diagnostic;
use crate::text::quote;

/// A row as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DurationRow {
    /// An action's name, then perhaps its arguments, with `*` for any; or `*` alone.
    pub key: String,
    pub duration: Time,
    /// The file and the line, unless it stands in a config.
    pub place: Option<(String, u32)>,
}

impl DurationRow {
    /// `message`, at this row.
    pub fn finding(&self, message: String) -> Diagnostic {
        match &self.place {
            Some((file, line)) => Diagnostic::new(message).at(file, *line, 1),
            None => Diagnostic::new(message),
        }
    }

    /// The finding that this row and `other` give `subject` different durations.
    pub fn contradiction(&self, other: &Self, subject: &str) -> Diagnostic {
        let says = |row: &Self| {
            let line = row
                .place
                .as_ref()
                .map(|(_, line)| format!(" in line {line}"));
            format!(
                "{}{} says {}",
                quote(&row.key),
                line.unwrap_or_default(),
                row.duration
            )
        };
        let (first, second) = (says(other), says(self));
        self.finding(format!(
            "{} has two durations: {first}, and {second}",
            quote(subject)
        ))
    }
}
