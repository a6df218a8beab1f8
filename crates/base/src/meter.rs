//! Counts the work of a computation, and tells it when to stop.
//!
//! The count is the same on every machine, so searches that take turns by it give repeatable
//! results. The clock can only stop a computation. Reading it is slow next to a unit of work, so
//! the meter does that only now and then.

use crate::clock;
use crate::limits::{Interrupt, Limits};

/// The work between two readings of the clock. A unit is about one scanned fact or edge.
const CLOCK_INTERVAL: u64 = 20_000;

/// The work that one computation has done, and the limits that it runs under.
///
/// ```
/// use htnflex_base::limits::{Interrupt, Limits};
/// use htnflex_base::meter::Meter;
///
/// let mut meter = Meter::with_allowance(Limits::default(), 10);
/// assert!(meter.spend(10));
/// assert!(!meter.spend(1));
/// assert_eq!(meter.stop, Some(Interrupt::Work));
/// ```
#[derive(Clone, Debug)]
pub struct Meter<'a> {
    pub limits: Limits<'a>,
    /// The units of work counted so far.
    pub work: u64,
    /// The computation must stop when `work` exceeds this.
    pub most_work: u64,
    /// Why the computation must stop. Loops end early once this is set, so nothing that was
    /// computed since may be trusted.
    pub stop: Option<Interrupt>,
    /// The value of `work` at which the clock is read next.
    next_reading: u64,
}

impl<'a> Meter<'a> {
    /// A meter that allows any amount of work within `limits`.
    pub fn new(limits: Limits<'a>) -> Self {
        Self {
            limits,
            work: 0,
            most_work: u64::MAX,
            stop: None,
            next_reading: 0,
        }
    }

    /// A meter that allows `most_work` units. It does not read the clock at the start, so that a
    /// tiny job is finished even when it is late.
    pub fn with_allowance(limits: Limits<'a>, most_work: usize) -> Self {
        Self {
            most_work: most_work as u64,
            next_reading: clock::interval(CLOCK_INTERVAL),
            ..Self::new(limits)
        }
    }

    /// Counts `work`, and returns whether the computation may go on.
    #[inline]
    pub fn spend(&mut self, work: usize) -> bool {
        self.work = self.work.saturating_add(work as u64);
        if self.work > self.most_work {
            self.stop.get_or_insert(Interrupt::Work);
        }
        if self.work >= self.next_reading {
            self.read_clock();
        }
        self.stop.is_none()
    }

    /// Like [`Self::spend`], for a caller that gives up with `?`.
    #[inline]
    pub fn try_spend(&mut self, work: usize) -> Option<()> {
        self.spend(work).then_some(())
    }

    /// The units that remain of the allowance.
    pub fn work_left(&self) -> u64 {
        self.most_work.saturating_sub(self.work)
    }

    /// Stops the computation unless `bytes` fit into the memory limit.
    pub fn check_room(&mut self, bytes: usize) {
        if !self.limits.has_room(bytes) {
            self.stop.get_or_insert(Interrupt::Memory);
        }
    }

    #[cold]
    fn read_clock(&mut self) {
        self.next_reading = self.work.saturating_add(clock::interval(CLOCK_INTERVAL));
        self.stop = self.stop.or(self.limits.check().err());
    }
}
