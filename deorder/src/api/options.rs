//! How to deorder.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_base::order::{Deordering, Solver};

/// A way to deorder. Each is the command line's stage of that name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Keeps the orderings between actions that interact. It does not search.
    Prf,
    /// The fewest orderings, with no two actions reversed.
    #[default]
    MaxSat,
    /// The fewest orderings, where actions may also be reversed.
    Reorder,
    /// The shortest critical path.
    CriticalPath,
}

impl Stage {
    pub(super) fn deordering(self) -> Deordering {
        let (solver, reorder) = (Solver::default(), false);
        match self {
            Self::Prf => Deordering::Prf,
            Self::MaxSat => Deordering::maxsat(solver),
            Self::Reorder => Deordering::Reorder { solver },
            Self::CriticalPath => Deordering::CriticalPath { solver, reorder },
        }
    }
}

/// Settings for [`deorder`](crate::deorder). The default is [`Stage::MaxSat`] for up to 60 seconds.
///
/// ```
/// use htnflex_deorder::{Options, Stage};
/// use std::time::Duration;
///
/// let options = Options::default()
///     .stage(Stage::CriticalPath)
///     .time_limit(Duration::from_millis(200));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) stage: Stage,
    pub(super) time_limit: Duration,
    pub(super) memory_limit: Option<u64>,
    pub(super) cancel: Option<Arc<AtomicBool>>,
    pub(super) ignore_hierarchy: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            stage: Stage::default(),
            time_limit: Duration::from_mins(1),
            memory_limit: None,
            cancel: None,
            ignore_hierarchy: false,
        }
    }
}

impl Options {
    /// Chooses the way to deorder.
    pub fn stage(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    /// Ends the search this long after the call began, with the best valid order so far.
    /// Reading, finding a first order and proving are never cut short.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Builds no SAT encoding that is expected to outgrow this many bytes.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self {
            memory_limit: Some(bytes),
            ..self
        }
    }

    /// Ends the search, as the time limit does, once another thread sets `flag`.
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self {
            cancel: Some(flag),
            ..self
        }
    }

    /// Deorders the actions as a classical plan. The order is then no HTN solution.
    pub fn ignore_hierarchy(self, ignore_hierarchy: bool) -> Self {
        Self {
            ignore_hierarchy,
            ..self
        }
    }
}
