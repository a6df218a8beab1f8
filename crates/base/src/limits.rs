//! When a computation must stop, and how it shares its time among its parts.
//!
//! The limits are cooperative: nothing ends a computation from outside, so it has to look at them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::clock::Instant;

/// A deadline, a flag that cancels, and a limit on memory. The default has none of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits<'a> {
    /// When the result is due.
    pub deadline: Option<Instant>,
    /// Another thread sets this flag to stop the computation at once.
    pub cancel: Option<&'a AtomicBool>,
    /// The most bytes that the computation itself may allocate.
    pub memory: Option<u64>,
}

/// Why a computation must stop before it is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interrupt {
    /// The caller has cancelled it.
    Cancelled,
    /// Its deadline has passed.
    Time,
    /// Its data would not fit into the memory limit.
    Memory,
    /// It has done all the work that its [`Meter`](crate::meter::Meter) allows.
    Work,
}

impl Limits<'_> {
    /// Looks at the clock and at the flag that cancels.
    ///
    /// # Errors
    /// If the computation was cancelled or its deadline has passed.
    pub fn check(&self) -> Result<(), Interrupt> {
        match (self.is_spent(), self.is_cancelled()) {
            (_, true) => Err(Interrupt::Cancelled),
            (true, false) => Err(Interrupt::Time),
            (false, false) => Ok(()),
        }
    }

    /// Whether `bytes` fit into the memory limit.
    pub fn has_room(&self, bytes: usize) -> bool {
        self.memory.is_none_or(|limit| bytes as u64 <= limit)
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Whether the computation was cancelled or its deadline has passed.
    pub fn is_spent(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// The time until the deadline, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        let end = self.deadline?;
        Some(end.saturating_duration_since(Instant::now()))
    }

    /// The same limits with one of `ways` equal shares of the time left.
    #[must_use]
    pub fn share(self, ways: usize) -> Self {
        let share = self.time_left().map(|left| left / ways.max(1) as u32);
        Self {
            deadline: share.map(|share| Instant::now() + share),
            ..self
        }
    }

    /// The same limits with three quarters of the time left.
    #[must_use]
    pub fn three_quarters(self) -> Self {
        Self {
            deadline: self.time_left().map(|left| Instant::now() + left / 4 * 3),
            ..self
        }
    }

    /// The same limits with some time kept back for later: a tenth of the time left, or `wanted` if
    /// that is more, but never more than half.
    #[must_use]
    pub fn reserving(self, wanted: Duration) -> Self {
        let usable = self
            .time_left()
            .map(|left| left.saturating_sub(wanted.clamp(left / 10, left / 2)));
        Self {
            deadline: usable.map(|usable| Instant::now() + usable),
            ..self
        }
    }

    /// How many items of `size` bytes fit into `most` bytes, and into a third of the memory limit.
    pub fn room(&self, size: u64, most: u64) -> usize {
        (self.memory.map_or(most, |limit| most.min(limit / 3)) / size) as usize
    }

    /// Calls `attempt` on each of the `jobs` with an equal share of the time left, so that a hard job
    /// starves no other.
    ///
    /// `attempt` returns whether its job is done. A job that has run out of time is tried again if the
    /// easy ones have left it more than twice its last share. A job with no time at all is skipped.
    pub fn share_among<Job>(
        self,
        jobs: &mut [Job],
        mut attempt: impl FnMut(&mut Job, Self) -> bool,
    ) {
        let mut jobs: Vec<(_, Option<Duration>)> = jobs.iter_mut().map(|job| (job, None)).collect();
        while !jobs.is_empty() {
            let mut waiting = jobs.len();
            jobs.retain_mut(|(job, last_share)| {
                let limits = self.share(waiting);
                waiting -= 1;
                let share = limits.time_left();
                if last_share.is_some_and(|last| share <= Some(last * 2) || self.is_spent()) {
                    return false;
                }
                *last_share = share;
                let is_done = !limits.is_spent() && attempt(job, limits);
                !is_done && share.is_some() && limits.is_spent()
            });
        }
    }
}
