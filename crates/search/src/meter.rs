//! Counts work. Searches are scheduled by this count, and the clock can only stop them.

use htnflex_base::clock;
use htnflex_base::limits::Limits;

use crate::meter;
use crate::progress::NoPlan;

/// Work between two looks at the clock. A unit is about one scanned fact.
const CHECK_EVERY: u64 = 20_000;

pub(crate) fn check(limits: &Limits) -> Result<(), NoPlan> {
    match (limits.is_spent(), limits.is_cancelled()) {
        (_, true) => Err(NoPlan::Cancelled),
        (true, _) => Err(NoPlan::TimeLimit),
        _ => Ok(()),
    }
}

pub(crate) fn has_room(limits: &Limits, bytes: usize) -> bool {
    limits.memory.is_none_or(|limit| bytes as u64 <= limit)
}

pub(crate) struct Meter<'a> {
    pub limits: Limits<'a>,
    pub work: u64,
    /// More work than this counts as the time limit.
    pub most_work: u64,
    next_check: u64,
    /// Once set, loops end early, so nothing computed since may be trusted.
    pub stop: Option<NoPlan>,
}

impl<'a> Meter<'a> {
    pub fn new(limits: Limits<'a>) -> Self {
        Self {
            limits,
            work: 0,
            most_work: u64::MAX,
            next_check: 0,
            stop: None,
        }
    }

    /// Counts `work`. False if the search must stop.
    pub fn spend(&mut self, work: usize) -> bool {
        self.work += work as u64;
        if self.work >= self.next_check {
            self.next_check = self.work + clock::interval(CHECK_EVERY);
            let spent = (self.work > self.most_work).then_some(NoPlan::TimeLimit);
            self.stop = self.stop.or(meter::check(&self.limits).err()).or(spent);
        }
        self.stop.is_none()
    }

    /// Stops the search unless `bytes` fit.
    pub fn check_room(&mut self, bytes: usize) {
        if !has_room(&self.limits, bytes) {
            self.stop.get_or_insert(NoPlan::MemoryLimit);
        }
    }
}
