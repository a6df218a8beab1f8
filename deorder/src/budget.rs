//! Limits on a stage, and how its time is shared.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::stop::Stop;

/// When a stage stops searching and returns the best order that it has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget<'a> {
    /// When the result is due.
    pub deadline: Option<Instant>,
    /// Set from another thread to stop at once.
    pub cancel: Option<&'a AtomicBool>,
    /// In bytes. The stage builds no encoding that it expects to outgrow this.
    pub memory: Option<u64>,
}

impl Budget<'_> {
    pub(crate) fn is_spent(&self) -> bool {
        self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        if self.is_spent() {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    fn time_left(&self) -> Option<Duration> {
        let end = self.deadline?;
        Some(end.saturating_duration_since(Instant::now()))
    }

    /// One of `ways` equal shares of the time left.
    pub(crate) fn share(self, ways: usize) -> Self {
        let share = self.time_left().map(|left| left / ways.max(1) as u32);
        Self {
            deadline: share.map(|share| Instant::now() + share),
            ..self
        }
    }

    /// Three quarters of the time left.
    pub(crate) fn most(self) -> Self {
        Self {
            deadline: self.time_left().map(|left| Instant::now() + left / 4 * 3),
            ..self
        }
    }

    /// Keeps back a tenth of the time, or `wanted` if that is more, but never above half.
    pub(crate) fn reserving(self, wanted: Duration) -> Self {
        let usable = self
            .time_left()
            .map(|left| left.saturating_sub(wanted.clamp(left / 10, left / 2)));
        Self {
            deadline: usable.map(|usable| Instant::now() + usable),
            ..self
        }
    }

    /// How many items of `size` bytes fit into `most` bytes, and into a third of the memory limit.
    pub(crate) fn room(&self, size: u64, most: u64) -> usize {
        (self.memory.map_or(most, |limit| most.min(limit / 3)) / size) as usize
    }

    /// Calls `attempt` on each of `count` jobs with an equal share of the time left, so that a
    /// hard job starves no other. One that returns false is tried again if easy ones left it more.
    /// A job with no time is skipped.
    pub(crate) fn share_among(self, count: usize, mut attempt: impl FnMut(usize, Self) -> bool) {
        let mut jobs: Vec<(usize, Option<Duration>)> = (0..count).map(|job| (job, None)).collect();
        while !jobs.is_empty() {
            let mut waiting = jobs.len();
            jobs.retain_mut(|(job, last_share)| {
                let budget = self.share(waiting);
                waiting -= 1;
                let share = budget.time_left();
                if last_share.is_some_and(|last| share <= Some(last * 2) || self.is_spent()) {
                    return false;
                }
                *last_share = share;
                let is_done = !budget.is_spent() && attempt(*job, budget);
                !is_done && share.is_some() && budget.is_spent()
            });
        }
    }
}

/// Counts work against a fixed allowance, and looks at the clock now and then.
pub(crate) struct Meter<'a> {
    budget: Budget<'a>,
    left: usize,
    until_clock: usize,
    is_late: bool,
}

impl<'a> Meter<'a> {
    const CLOCK_INTERVAL: usize = 1 << 14;

    pub fn new(budget: Budget<'a>, allowance: usize) -> Self {
        Self {
            budget,
            left: allowance,
            until_clock: Self::CLOCK_INTERVAL,
            is_late: false,
        }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    /// Why `spend` refused, where the allowance stands for memory.
    pub fn stop(&self) -> Stop {
        if self.is_late {
            Stop::Time
        } else {
            Stop::Memory
        }
    }

    /// `None` once the allowance or the time is used up.
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.until_clock = self.until_clock.saturating_sub(work);
        if self.until_clock == 0 {
            self.until_clock = Self::CLOCK_INTERVAL;
            if self.left > work && self.budget.is_spent() {
                (self.left, self.is_late) = (0, true);
            }
        }
        self.left = self.left.saturating_sub(work);
        (self.left > 0).then_some(())
    }
}
