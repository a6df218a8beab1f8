//! Converts times to the integers of the constraint solver and the tabu search, and back.

use aries_solver::prelude::{INT_CST_MAX, IntCst};
use htnflex_base::ids::Id;
use htnflex_base::time::Time;
use num_integer::gcd;

use super::part::Part;
use crate::ids::NodeId;

/// The most units in a horizon. The solver adds up several times, and does not check for overflow.
const MOST_UNITS: u128 = INT_CST_MAX as u128 / 8;

/// The most units in a task's weight.
const MOST_WEIGHT: u128 = 1_000;

/// The unit of time. It is the greatest that divides all of a part's times, or a coarser one if they
/// would not fit otherwise. Times are rounded down, so what the solver refutes is still impossible.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    ticks: u128,
    /// The unit of the tasks' weights, in ticks.
    weight_ticks: u128,
    /// The units of any time after the horizon.
    pub beyond: IntCst,
}

impl Scale {
    pub fn new(part: &Part, horizon: Time) -> Self {
        let times = NodeId::range(part.subplan.node_count as usize).flat_map(|node| {
            let (margins, limit) = (
                part.margins(node),
                part.latest_end(node).unwrap_or_default(),
            );
            let breaks = part.breaks(node).iter();
            let breaks = breaks.flat_map(|own| [own.from, own.to.unwrap_or_default()]);
            breaks.chain([part.duration(node), margins.head, margins.tail, limit])
        });
        let times = times.chain(due_dates(part).map(|(due, _)| due));
        let exact = times.map(Time::ticks).fold(0, gcd).max(1);

        let weights = || due_dates(part).map(|(_, weight)| weight.ticks());
        let coarsest = weights().max().unwrap_or(0).div_ceil(MOST_WEIGHT);
        let weight_ticks = weights().fold(0, gcd).max(coarsest).max(1);
        // The tardiness must fit as well, even if every task is late by the whole horizon.
        let total_weight: u128 = weights().map(|weight| weight / weight_ticks).sum();
        let most_units = (MOST_UNITS / total_weight.max(1)).max(1);
        let coarsening = (horizon.ticks() / exact).div_ceil(most_units).max(1);
        Self {
            ticks: exact * coarsening,
            weight_ticks,
            beyond: (horizon.ticks() / (exact * coarsening)) as IntCst + 1,
        }
    }

    /// The scale of a tardiness up to `most`. Its unit is that of time multiplied by that of the weights.
    pub fn of_tardiness(self, most: Time) -> Self {
        const HALF: u128 = Time::ONE.ticks().isqrt();
        let ticks = (self.ticks.saturating_mul(self.weight_ticks / HALF) / HALF).max(1);
        Self {
            ticks,
            beyond: (most.ticks() / ticks).min(MOST_UNITS) as IntCst + 1,
            ..self
        }
    }

    /// The whole units in a task's `weight`.
    pub fn weight(self, weight: Time) -> IntCst {
        (weight.ticks() / self.weight_ticks).min(MOST_WEIGHT) as IntCst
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

/// Each due date of the part, with its weight.
fn due_dates(part: &Part) -> impl Iterator<Item = (Time, Time)> {
    let tasks = part.tables.iter().flat_map(|tables| &tables.tasks);
    tasks.filter_map(|task| Some((task.window.due?, task.window.weight.unwrap_or(Time::ONE))))
}
