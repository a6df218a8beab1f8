//! The kinds of stages, and their settings.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a stage does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
#[non_exhaustive]
pub enum StageKind {
    /// Keep the orderings of the hierarchy and of actions that interfere
    Prf,
    /// The fewest orderings, with no two actions reversed
    Maxsat,
    /// The fewest orderings, where actions may change places
    Reorder,
    /// The shortest critical path, then the fewest orderings
    CriticalPath,
    /// Search for another plan that deorders better
    Improve,
    /// The shortest makespan, in an order whose actions may safely overlap
    Schedule,
}

impl StageKind {
    /// Its spelling in a config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prf => "prf",
            Self::Maxsat => "maxsat",
            Self::Reorder => "reorder",
            Self::CriticalPath => "critical-path",
            Self::Improve => "improve",
            Self::Schedule => "schedule",
        }
    }

    /// Whether it searches until it has proved its order best.
    #[doc(hidden)]
    pub fn is_exact(self) -> bool {
        !matches!(self, Self::Prf | Self::Improve)
    }
}

/// A kind of stage with its settings. A kind ignores those that it has no use for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StageSettings {
    pub kind: StageKind,
    pub solver: Solver,
    /// For `maxsat`.
    pub encoding: Encoding,
    /// For `critical-path`: whether actions may change places.
    pub reorder: bool,
}

impl From<StageKind> for StageSettings {
    fn from(kind: StageKind) -> Self {
        Self {
            kind,
            solver: Solver::default(),
            encoding: Encoding::default(),
            reorder: false,
        }
    }
}

/// A SAT solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Solver {
    #[default]
    Cadical,
    Kissat,
}

/// The clauses of `maxsat`. Both reach the same optimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    /// Variables for undecided pairs only.
    #[default]
    Compact,
    /// The paper's, with a number of clauses that is cubic in the plan's length.
    Paper,
}

/// A figure to lower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Objective {
    /// The pairs of actions that are in order
    #[default]
    Orderings,
    /// The actions on the longest chain
    CriticalPath,
    /// The time from the first start to the last end
    Makespan,
}

impl Objective {
    /// Its spelling in a config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Orderings => "orderings",
            Self::CriticalPath => "critical-path",
            Self::Makespan => "makespan",
        }
    }
}
