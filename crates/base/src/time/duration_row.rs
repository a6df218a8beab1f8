//! A row of a table of durations, before its names are resolved.

use super::number::Time;
use crate::error::Diagnostic;
use crate::text::quote;

/// A row as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DurationRow {
    /// The actions that the row is for: a name and perhaps arguments, with `*` for any argument. A `*`
    /// alone stands for every action.
    pub key: String,
    pub duration: Time,
    /// The file and the line of the row. A row that stands in a config has none.
    pub place: Option<(String, u32)>,
}

impl DurationRow {
    /// A finding with this `message` that points at the row.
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
