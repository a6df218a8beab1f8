//! The statuses, and their exit codes.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How a run ended.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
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
    /// A signal stopped the run, or it was cancelled.
    Interrupted,
}

impl Status {
    #[doc(hidden)]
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

    /// What the command exits with.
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
