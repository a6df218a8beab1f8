//! When a computation must stop. The limits are cooperative: the computation looks at them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The default is no limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits<'a> {
    /// When the result is due.
    pub deadline: Option<Instant>,
    /// Set from another thread to stop at once.
    pub cancel: Option<&'a AtomicBool>,
    /// In bytes, for what the computation itself allocates.
    pub memory: Option<u64>,
}

impl Limits<'_> {
    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Whether the computation was cancelled or its deadline has passed.
    pub fn is_spent(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}
