//! The kinds of stages, and their settings.
//!
//! [`StageKind`] and [`Objective`] are public and may grow, so a `match` on them in another crate
//! would need a wildcard, under which a new variant would run as an old one. They are therefore matched
//! only here, into [`StageSettings`] and [`Figure`]. The other crates match on those, with no wildcard.

use schemars::JsonSchema;
use serde::de::value::{Error, StrDeserializer};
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
    /// The order that a program of your own prints
    // Only a config can name the program.
    #[cfg_attr(feature = "clap", value(skip))]
    Command,
}

impl StageKind {
    /// The kind as a config spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prf => "prf",
            Self::Maxsat => "maxsat",
            Self::Reorder => "reorder",
            Self::CriticalPath => "critical-path",
            Self::Improve => "improve",
            Self::Schedule => "schedule",
            Self::Command => "command",
        }
    }

    /// The kind that a stored result names, unless a later release has added it.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Self::deserialize(StrDeserializer::<Error>::new(name)).ok()
    }

    /// Whether the stage searches, and so has a time limit.
    #[doc(hidden)]
    pub fn searches(self) -> bool {
        match self {
            Self::Prf => false,
            Self::Maxsat
            | Self::Reorder
            | Self::CriticalPath
            | Self::Improve
            | Self::Schedule
            | Self::Command => true,
        }
    }

    /// Whether the stage searches until it has proved its order best.
    #[doc(hidden)]
    pub fn is_exact(self) -> bool {
        match self {
            Self::Prf | Self::Improve | Self::Command => false,
            Self::Maxsat | Self::Reorder | Self::CriticalPath | Self::Schedule => true,
        }
    }

    /// The stage with those of the `keys` that it takes, and with defaults for the missing ones.
    #[doc(hidden)]
    pub fn settings(self, keys: StageKeys) -> StageSettings {
        use StageSettings::{Command, Deorder, Improve, Schedule};
        let solver = keys.solver.unwrap_or_default();
        let encoding = keys.encoding.unwrap_or_default();
        let objective = keys.objective.unwrap_or_default();
        let reorder = keys.reorder.unwrap_or(self == Self::Schedule);
        match self {
            Self::Prf => Deorder(Deordering::Prf),
            Self::Maxsat => Deorder(Deordering::Maxsat { solver, encoding }),
            Self::Reorder => Deorder(Deordering::Reorder { solver }),
            Self::CriticalPath => Deorder(Deordering::CriticalPath { solver, reorder }),
            Self::Improve => Improve { solver, objective },
            Self::Schedule => Schedule { reorder },
            Self::Command => Command,
        }
    }
}

/// The settings that a config may give a stage.
#[derive(Clone, Copy, Debug, Default)]
pub struct StageKeys {
    pub solver: Option<Solver>,
    pub encoding: Option<Encoding>,
    pub reorder: Option<bool>,
    pub objective: Option<Objective>,
}

/// A stage with all its settings. With `reorder`, two actions may change places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StageSettings {
    Deorder(Deordering),
    Improve {
        solver: Solver,
        objective: Objective,
    },
    Schedule {
        reorder: bool,
    },
    Command,
}

/// A stage that keeps the plan's actions and knows nothing of durations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deordering {
    Prf,
    Maxsat { solver: Solver, encoding: Encoding },
    Reorder { solver: Solver },
    CriticalPath { solver: Solver, reorder: bool },
}

impl Deordering {
    /// The stage `maxsat` with its default settings.
    pub const MAXSAT: Self = Self::maxsat(Solver::Cadical);

    /// The stage `maxsat` with the compact encoding.
    pub const fn maxsat(solver: Solver) -> Self {
        let encoding = Encoding::Compact;
        Self::Maxsat { solver, encoding }
    }

    /// The figure that the stage lowers first.
    pub fn objective(self) -> Objective {
        match self {
            Self::Prf | Self::Maxsat { .. } | Self::Reorder { .. } => Objective::Orderings,
            Self::CriticalPath { .. } => Objective::CriticalPath,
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
    /// The sum of each task's lateness times its weight, and then the makespan
    Tardiness,
}

impl Objective {
    /// The objective as a config spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Orderings => "orderings",
            Self::CriticalPath => "critical-path",
            Self::Makespan => "makespan",
            Self::Tardiness => "tardiness",
        }
    }

    /// The same objective, in a form that other crates can match without a wildcard.
    #[doc(hidden)]
    pub fn figure(self) -> Figure {
        match self {
            Self::Orderings => Figure::Orderings,
            Self::CriticalPath => Figure::CriticalPath,
            Self::Makespan => Figure::Makespan,
            Self::Tardiness => Figure::Tardiness,
        }
    }

    /// Whether the figure is one of a schedule, which has times.
    #[doc(hidden)]
    pub fn is_timed(self) -> bool {
        match self {
            Self::Orderings | Self::CriticalPath => false,
            Self::Makespan | Self::Tardiness => true,
        }
    }
}

/// The figure that an [`Objective`] lowers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Orderings,
    CriticalPath,
    Makespan,
    Tardiness,
}
