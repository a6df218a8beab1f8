//! Why an exact search ends without a proof.

use std::fmt::Display;

/// Of several causes the greatest is reported: more time would not remove it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The deadline has come, or the stage was cancelled.
    #[error("its time is up")]
    Time,
    /// The encoding was not built.
    #[error("its encoding would outgrow the memory that it may use")]
    Memory,
    /// With the most steps that reordering takes.
    #[error("more than {0} actions and method preconditions depend on each other")]
    TooManySteps(u32),
    /// With the solver's words.
    #[error("the SAT solver failed: {0}")]
    Solver(String),
}

impl Stop {
    pub(crate) fn solver(error: impl Display) -> Self {
        Self::Solver(format!("{error:#}"))
    }
}
