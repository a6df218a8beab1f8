//! Why an exact search ends without a proof.

use std::fmt::Display;

use htnflex_base::limits::{Interrupt, Limits};
use htnflex_base::meter::Meter;

/// Why a search has not proved its result best. Where there are several causes, the last in this list
/// is reported, since more time would not remove it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The deadline has come, or the stage was cancelled.
    #[error("its time is up")]
    Time,
    /// The search of a schedule with windows has gone on for a while without a gain.
    #[error("it has stopped gaining")]
    Stalled,
    /// The encoding does not fit. The number is the most bytes that it gets, however high the memory
    /// limit is.
    #[error("its encoding would outgrow the memory that it may use")]
    Memory(u64),
    /// A subplan is too large for an encoding by pairs. The number is the most steps that those take.
    #[error("more than {0} actions and method preconditions depend on each other")]
    TooManySteps(u32),
    /// Only the most promising alternatives of some condition were kept.
    #[error("a condition has too many alternatives to try them all")]
    Alternatives,
    /// The solver has found times that no chaining of the numbers reaches.
    #[error("shorter times would meet the numbers, but no edges were found that keep them")]
    Numbers,
    /// The solver had to round the durations.
    #[error("the durations have more digits than the solver can tell apart")]
    Precision,
    /// The solver has failed with this message.
    #[error("the SAT solver failed: {0}")]
    Solver(String),
}

impl Stop {
    /// Fails once the time is up.
    pub(crate) fn check(limits: Limits) -> Result<(), Self> {
        if limits.is_spent() {
            Err(Self::Time)
        } else {
            Ok(())
        }
    }

    /// Why an encoding was given up whose `meter` allows what fits into `most_bytes` of memory.
    pub(crate) fn encoding(meter: &Meter, most_bytes: u64) -> Self {
        match meter.stop {
            Some(Interrupt::Time | Interrupt::Cancelled) => Self::Time,
            Some(Interrupt::Work | Interrupt::Memory) | None => Self::Memory(most_bytes),
        }
    }

    pub(crate) fn solver(error: impl Display) -> Self {
        Self::Solver(format!("{error:#}"))
    }
}
