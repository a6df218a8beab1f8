//! Reads the log of a running plan, and points at its lines.

use std::path::Path;

use htnflex_base::text::Source;
pub use htnflex_base::time::{Log, Started};

use crate::status::Failure;
use crate::{files, yaml};

const MAX_FILE_BYTES: u64 = 50_000_000;

/// A [`Log`] as a text in YAML or JSON.
pub trait LogText: Sized {
    /// Reads a file.
    fn read(path: &Path) -> Result<Self, Failure> {
        let text = files::read_text(path, MAX_FILE_BYTES)?;
        Self::parse(&path.display().to_string(), &text)
    }

    /// Parses the text of `file`.
    fn parse(file: &str, text: &str) -> Result<Self, Failure>;

    /// The error for item `index` of the list `key`, or for the value of `key` if that is no list.
    fn refuse(&self, key: &str, index: usize, message: impl Into<String>) -> Failure;
}

impl LogText for Log {
    fn parse(file: &str, text: &str) -> Result<Self, Failure> {
        Ok(yaml::parse::<Self>(file, text)?.with_source(Source::new(file, text)))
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
