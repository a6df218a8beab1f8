//! How a command ends: statuses, their exit codes, and failures.

use std::fmt;
use std::path::Path;

use htnflex_hddl::ErrorKind;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How a run ended.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// Stored and verified, also where a stage stopped at its own time limit.
    Solved,
    /// The given plan or result is not a solution.
    InvalidPlan,
    /// Usage, config, HDDL or plan syntax, or a file that cannot be read or written.
    InputError,
    /// The original problem is proved to have no plan.
    Unsolvable,
    /// The planner gave up.
    NoPlan,
    /// There was no verified order in time.
    TimeLimit,
    /// The run and its children needed more memory than allowed.
    MemoryLimit,
    /// A planner or a required verifier is missing or crashed.
    PlannerError,
    /// A planner's plan or a stage's order failed verification.
    Rejected,
    /// A signal stopped the run.
    Interrupted,
}

impl Status {
    pub const ALL: [Self; 10] = [
        Self::Solved,
        Self::InvalidPlan,
        Self::InputError,
        Self::Unsolvable,
        Self::NoPlan,
        Self::TimeLimit,
        Self::MemoryLimit,
        Self::PlannerError,
        Self::Rejected,
        Self::Interrupted,
    ];

    pub fn exit_code(self) -> u8 {
        match self {
            Self::Solved => 0,
            Self::InvalidPlan => 1,
            Self::InputError => 2,
            Self::Unsolvable => 10,
            Self::NoPlan => 11,
            Self::TimeLimit => 20,
            Self::MemoryLimit => 21,
            Self::PlannerError => 30,
            Self::Rejected => 31,
            Self::Interrupted => 130,
        }
    }

    /// The spelling in a result document.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::InvalidPlan => "invalid-plan",
            Self::InputError => "input-error",
            Self::Unsolvable => "unsolvable",
            Self::NoPlan => "no-plan",
            Self::TimeLimit => "time-limit",
            Self::MemoryLimit => "memory-limit",
            Self::PlannerError => "planner-error",
            Self::Rejected => "rejected",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl From<Status> for Result<Status, Failure> {
    fn from(status: Status) -> Self {
        Ok(status)
    }
}

/// A status other than `solved`, with its cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    pub status: Status,
    /// What was wrong; then, on indented lines, where and what to do.
    pub message: String,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
        }
    }

    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Status::InputError, message)
    }

    /// "cannot `verb` `path`: `error`".
    pub fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        Self::input(format!("cannot {verb} {}: {error}", path.display()))
    }

    /// Adds the place in a file.
    pub fn at(self, file: &str, line: usize, column: usize) -> Self {
        self.hint(format_args!("--> {file}:{line}:{column}"))
    }

    /// Adds a line with the cause or the remedy.
    pub fn hint(self, hint: impl fmt::Display) -> Self {
        Self::new(self.status, format!("{}\n  {hint}", self.message))
    }
}

impl From<htnflex_hddl::Error> for Failure {
    fn from(error: htnflex_hddl::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::InvalidPlan => Status::InvalidPlan,
            _ => Status::InputError,
        };
        Self::new(status, error.to_string())
    }
}
