//! Converts times to the integers of the constraint solver and the tabu search, and back.

use aries_solver::prelude::{INT_CST_MAX, IntCst};
use htnflex_base::ids::Id;
use htnflex_base::time::Time;
use num_integer::gcd;

use super::part::Part;
use crate::ids::NodeId;

/// The most units in a horizon. The solver adds up several times, and does not check for overflow.
const MOST_UNITS: u128 = INT_CST_MAX as u128 / 8;

/// The unit of time. It is the greatest that divides all of a part's times, or a coarser one if they
/// would not fit otherwise. Times are rounded down, so what the solver refutes is still impossible.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    ticks: u128,
    /// The units of any time after the horizon.
    pub beyond: IntCst,
}

impl Scale {
    pub fn new(part: &Part, horizon: Time) -> Self {
        let times = NodeId::range(part.subplan.node_count as usize).flat_map(|node| {
            let margins = part.margins(node);
            [part.duration(node), margins.head, margins.tail]
        });
        let exact = times.map(Time::ticks).fold(0, gcd).max(1);
        let coarsening = (horizon.ticks() / exact).div_ceil(MOST_UNITS).max(1);
        Self {
            ticks: exact * coarsening,
            beyond: (horizon.ticks() / (exact * coarsening)) as IntCst + 1,
        }
    }

    /// The whole units in `time`.
    pub fn units(self, time: Time) -> IntCst {
        (time.ticks() / self.ticks).min(self.beyond.unsigned_abs().into()) as IntCst
    }

    /// The most units by which two times can differ that lie `time` apart.
    pub fn units_between(self, time: Time) -> IntCst {
        self.units(time + Time::from_ticks(self.ticks - 1))
    }

    /// The most units that a time below `time` can have.
    pub fn units_below(self, time: Time) -> IntCst {
        self.units(time - Time::from_ticks(1))
    }

    pub fn time(self, units: IntCst) -> Time {
        Time::from_ticks(self.ticks.saturating_mul(units.unsigned_abs().into()))
    }
}
