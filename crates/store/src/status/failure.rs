//! A status other than `solved`, with what was wrong, where, and what to do.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use htnflex_base::{Diagnostic, ErrorKind, Finding, Level};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::code::Status;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub status: Status,
    pub cause: Option<Cause>,
    /// What was wrong. There is at least one.
    pub diagnostics: Vec<Diagnostic>,
}

/// The causes that a caller can do something about, where the status alone does not tell them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// The problem, the plan or the result is a classical one, and the hierarchy is not ignored.
    NoHierarchy,
    /// The planner's programs were not found.
    PlannerMissing,
    /// PANDA's verifier is required, and gave no verdict.
    NoVerdict,
    /// The folder holds a finished result, and replacing it was not asked for.
    ResultExists,
    /// No run can be stored in that folder.
    UnusableFolder,
    /// The stage's order is not known to be safe where actions overlap.
    NotOverlapSafe,
    /// The result was made without agents.
    NoAgents,
    /// The file is not for htnflex to replace.
    ProtectedFile,
    /// A disk is full, or a quota or a limit on file size is reached.
    DiskFull,
    /// Somebody else ended an outside program with a signal.
    Killed,
    /// Slurm takes no more jobs from this user for now.
    QueueFull,
    /// One that only a later release knows.
    #[serde(other)]
    Unknown,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            cause: None,
            diagnostics: vec![Diagnostic::new(message)],
        }
    }

    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Status::InputError, message)
    }

    /// The failure "cannot `verb` `path`: `error`".
    pub fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};

        let is_full = matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge);
        let status = match error.kind() {
            io::ErrorKind::OutOfMemory => Status::MemoryLimit,
            _ => Status::InputError,
        };
        Self {
            cause: is_full.then_some(Cause::DiskFull),
            ..Self::new(status, format!("cannot {verb} {}: {error}", path.display()))
        }
    }

    #[must_use]
    pub fn because(self, cause: Cause) -> Self {
        Self {
            cause: Some(cause),
            ..self
        }
    }

    /// Adds the place in a file.
    #[must_use]
    pub fn at(mut self, file: &str, line: usize, column: usize) -> Self {
        let last = self.diagnostics.pop();
        (self.diagnostics).extend(last.map(|it| it.at(file, line as u32, column as u32)));
        self
    }

    /// Adds a line with the cause or the remedy.
    #[must_use]
    pub fn hint(mut self, hint: impl Display) -> Self {
        if let Some(Diagnostic { hint: hints, .. }) = self.diagnostics.last_mut() {
            let earlier = hints.take().map(|it| it + "\n  ").unwrap_or_default();
            *hints = Some(format!("{earlier}{hint}"));
        }
        self
    }

    /// Adds what explains it.
    #[must_use]
    pub fn noting(mut self, notes: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.diagnostics.extend(notes);
        self
    }

    /// Whether a search ended without a plan. The diagnostics after the first then only explain.
    pub fn is_of_search(&self) -> bool {
        use Status::{MemoryLimit, NoPlan, TimeLimit, Unsolvable};
        [Unsolvable, NoPlan, TimeLimit, MemoryLimit].contains(&self.status)
    }

    /// The diagnostics, each as an error or as a note.
    pub fn findings(&self) -> Vec<Finding> {
        let level = |index| match index {
            1.. if self.is_of_search() => Level::Note,
            _ => Level::Error,
        };
        let all = self.diagnostics.iter().cloned().enumerate();
        all.map(|(index, it)| level(index).of(it)).collect()
    }

    /// Gives the same findings another status, and puts the words `context` before the first.
    #[must_use]
    pub fn meaning(mut self, status: Status, context: &str) -> Self {
        if let Some(first) = self.diagnostics.first_mut() {
            first.message.insert_str(0, context);
        }
        Self { status, ..self }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let findings = self.diagnostics.iter().map(Diagnostic::to_string);
        f.write_str(&findings.collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Failure {}

impl From<Diagnostic> for Failure {
    fn from(finding: Diagnostic) -> Self {
        Self {
            status: Status::InputError,
            cause: None,
            diagnostics: vec![finding],
        }
    }
}

impl From<htnflex_base::Error> for Failure {
    fn from(error: htnflex_base::Error) -> Self {
        Self {
            status: match error.kind() {
                ErrorKind::InvalidPlan => Status::InvalidPlan,
                _ => Status::InputError,
            },
            cause: error.lacks_hierarchy().then_some(Cause::NoHierarchy),
            diagnostics: error.diagnostics().to_vec(),
        }
    }
}
