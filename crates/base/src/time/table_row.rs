//! A row of a table of durations, windows or breaks, before its names are resolved.

use super::number::Time;
use crate::error::Diagnostic;
use crate::text::quote;

/// A row as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableRow<T> {
    /// What the row is for. For tasks and actions that is a name and perhaps arguments, with `*` for any
    /// argument. A `*` alone stands for every action.
    pub key: String,
    pub value: T,
    /// The file and the line of the row. A row that stands in a config or in a result has none.
    pub place: Option<(String, u32)>,
}

/// A row that says how long some actions take.
pub type DurationRow = TableRow<Time>;

impl<T> TableRow<T> {
    /// A row that stands in no file.
    pub fn new(key: impl Into<String>, value: T) -> Self {
        let (key, place) = (key.into(), None);
        Self { key, value, place }
    }

    /// A finding with this `message` that points at the row.
    pub fn finding(&self, message: String) -> Diagnostic {
        match &self.place {
            Some((file, line)) => Diagnostic::new(message).at(file, *line, 1),
            None => Diagnostic::new(message),
        }
    }

    /// The finding that `subject` has two `things`, since an earlier row and this one each give it one.
    pub fn contradiction(
        &self,
        own: Time,
        (earlier, its_own): (&Self, Time),
        subject: &str,
        things: &str,
    ) -> Diagnostic {
        let says = |row: &Self, time: Time| {
            let line = (row.place.as_ref()).map(|(_, line)| format!(" in line {line}"));
            format!(
                "{}{} says {time}",
                quote(&row.key),
                line.unwrap_or_default()
            )
        };
        let (first, second) = (says(earlier, its_own), says(self, own));
        self.finding(format!(
            "{} has two {things}: {first}, and {second}",
            quote(subject)
        ))
    }
}
