//! What orders are compared by.

use super::stage::Objective;

/// The measures of a deordering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    /// Ordered pairs of actions.
    pub orderings: u64,
    /// Actions on the longest chain.
    pub critical_path: u32,
}

impl Figures {
    /// The figure that `objective` lowers, then the other one to break ties. Less is better.
    pub fn rank(self, objective: Objective) -> (u64, u64) {
        let path = u64::from(self.critical_path);
        match objective {
            Objective::Orderings => (self.orderings, path),
            Objective::CriticalPath | Objective::Makespan => (path, self.orderings),
        }
    }
}
