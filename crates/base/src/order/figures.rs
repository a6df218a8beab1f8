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
}

impl Figures {
    /// Returns the figure that `objective` lowers, and another one to break ties. Less is better.
    pub fn rank(self, objective: Objective) -> (Time, u64) {
        let path = u64::from(self.critical_path);
        match objective {
            Objective::Orderings => (self.orderings.into(), path),
            Objective::CriticalPath => (path.into(), self.orderings),
            Objective::Makespan => (self.makespan, self.orderings),
        }
    }

    /// Whether these figures have reached the lower `bound`, so that nothing is left to gain. A
    /// schedule is judged by its makespan alone.
    pub fn meets(self, bound: Self, objective: Objective) -> bool {
        match objective {
            Objective::Makespan => self.makespan == bound.makespan,
            Objective::Orderings | Objective::CriticalPath => {
                self.rank(objective) == bound.rank(objective)
            }
        }
    }
}
