//! What a search reports when it returns.

use htnflex_hddl::plan::Plan;

/// Why the planner returns no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoPlan {
    /// A complete search of the original problem ran out of nodes.
    Unsolvable,
    /// The deadline has passed.
    TimeLimit,
    /// No complete search fits into the memory.
    MemoryLimit,
    /// The caller has cancelled it.
    Cancelled,
}

/// Why a search has returned from its turn.
pub(crate) enum Progress {
    /// Its share of work is used up, and it can go on later.
    Paused,
    Found(Plan),
    /// No node is left.
    Exhausted,
    /// A limit has ended it.
    Stopped(NoPlan),
}

impl Progress {
    pub fn plan(self) -> Option<Plan> {
        match self {
            Self::Found(plan) => Some(plan),
            _ => None,
        }
    }
}
