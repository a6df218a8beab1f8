//! Counts work. Searches are scheduled by this count, and the clock can only stop them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::engine::Failure;

/// Work between two looks at the clock. A unit is about one scanned fact.
const CHECK_EVERY: u64 = 20_000;

/// When a search must stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits<'a> {
    /// The clock can stop a search, but never steers it.
    pub deadline: Option<Instant>,
    /// Set from another thread.
    pub cancel: Option<&'a AtomicBool>,
    /// In bytes, for what the search allocates.
    pub memory: Option<u64>,
}

impl Limits<'_> {
    pub(crate) fn check(&self) -> Result<(), Failure> {
        if self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Err(Failure::Cancelled)
        } else if self.deadline.is_some_and(|end| Instant::now() >= end) {
            Err(Failure::TimeLimit)
        } else {
            Ok(())
        }
    }

    pub(crate) fn has_room_for(&self, bytes: usize) -> bool {
        self.memory.is_none_or(|limit| bytes as u64 <= limit)
    }
}

pub(crate) struct Meter<'a> {
    pub limits: Limits<'a>,
    pub work: u64,
    next_check: u64,
    /// Once set, loops end early, so nothing computed since may be trusted.
    pub stop: Option<Failure>,
}

impl<'a> Meter<'a> {
    pub fn new(limits: Limits<'a>) -> Self {
        Self {
            limits,
            work: 0,
            next_check: 0,
            stop: None,
        }
    }

    /// Counts `work`. False if the search must stop.
    pub fn spend(&mut self, work: usize) -> bool {
        self.work += work as u64;
        if self.work >= self.next_check {
            self.next_check = self.work + CHECK_EVERY;
            self.stop = self.stop.or(self.limits.check().err());
        }
        self.stop.is_none()
    }
}
