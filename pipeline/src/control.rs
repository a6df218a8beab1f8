//! Following a run, and stopping it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use htnflex_base::Diagnostic;

/// Stops runs from another thread. Its clones are the same token.
#[derive(Clone, Debug, Default)]
pub struct CancelToken {
    pub(crate) flag: Arc<AtomicBool>,
    /// The signal that set the flag, or 0.
    pub(crate) signal: Arc<AtomicUsize>,
}

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends each run that has this token, now or later, as [`Status::Interrupted`](crate::Status).
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::SeqCst);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.flag.load(Ordering::SeqCst)
    }
}

/// What a run tells its observer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// It begins a step, such as "verifying the plan".
    Step(&'a str),
    /// It made a choice that the user may want to know of.
    Note(&'a str),
    /// The result keeps these too.
    Warning(&'a Diagnostic),
    /// A stage's order has passed its proof.
    #[non_exhaustive]
    Proved {
        /// The stage's name.
        stage: &'a str,
        /// Its ordered pairs of actions.
        orderings: u64,
    },
}

pub(crate) type Observer = Arc<dyn Fn(Event) + Send + Sync>;
