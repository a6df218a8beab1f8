//! A limit on work.

use htnflex_base::clock;
use htnflex_base::limits::Limits;

use crate::stop::Stop;

/// Counts work against a fixed allowance, and looks at the clock now and then.
pub(crate) struct Meter<'a> {
    limits: Limits<'a>,
    left: usize,
    until_clock: usize,
    is_late: bool,
}

impl<'a> Meter<'a> {
    const CLOCK_INTERVAL: usize = 1 << 14;

    pub fn new(limits: Limits<'a>, allowance: usize) -> Self {
        Self {
            limits,
            left: allowance,
            until_clock: clock::interval(Self::CLOCK_INTERVAL),
            is_late: false,
        }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    /// Looks at the clock now.
    pub fn is_late(&self) -> bool {
        self.limits.is_spent()
    }

    /// Why `spend` refused, where the allowance is the room in `most_bytes` of memory.
    pub fn stop(&self, most_bytes: u64) -> Stop {
        if self.is_late {
            Stop::Time
        } else {
            Stop::Memory(most_bytes)
        }
    }

    /// `None` once the allowance or the time is used up.
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.until_clock = self.until_clock.saturating_sub(work);
        if self.until_clock == 0 {
            self.until_clock = clock::interval(Self::CLOCK_INTERVAL);
            if self.left > work && self.limits.is_spent() {
                (self.left, self.is_late) = (0, true);
            }
        }
        self.left = self.left.saturating_sub(work);
        (self.left > 0).then_some(())
    }
}
