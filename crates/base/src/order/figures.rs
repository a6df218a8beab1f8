//! The figures by which orders are compared.

use super::stage::Objective;
use crate::time::Time;

/// The measures of a deordering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    /// The number of ordered pairs of actions.
    pub orderings: u64,
    /// The number of actions on the longest chain.
    pub critical_path: u32,
    /// The time from the first start to the last end. It is zero unless the order is a schedule.
    pub makespan: Time,
    /// The sum of each task's lateness times its weight. It is zero unless the order is a schedule with due dates.
    pub tardiness: Time,
}

impl Figures {
    /// Returns the figure that `objective` lowers, and another one to break ties. Less is better.
    pub fn rank(self, objective: Objective) -> (Time, Time) {
        let path = Time::from(u64::from(self.critical_path));
        let orderings = Time::from(self.orderings);
        match objective {
            Objective::Orderings => (orderings, path),
            Objective::CriticalPath => (path, orderings),
            Objective::Makespan => (self.makespan, orderings),
            Objective::Tardiness => (self.tardiness, self.makespan),
        }
    }

    /// Whether these figures have reached the lower `bound`, so that nothing is left to gain. The
    /// orderings of a schedule do not count.
    pub fn meets(self, bound: Self, objective: Objective) -> bool {
        match objective {
            Objective::Makespan => self.makespan == bound.makespan,
            Objective::Orderings | Objective::CriticalPath | Objective::Tardiness => {
                self.rank(objective) == bound.rank(objective)
            }
        }
    }
}
