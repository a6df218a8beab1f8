//! What a search reports when it returns.

use htnflex_base::limits::Interrupt;
use htnflex_base::meter::Meter;
use htnflex_hddl::model::Spot;
use htnflex_hddl::plan::Plan;

/// Why the planner returns no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoPlan {
    /// A complete search of the original problem ran out of nodes.
    Unsolvable,
    /// It ran out of nodes, but only because the expression here had too many digits.
    Overflow(Spot),
    /// The deadline has passed.
    TimeLimit,
    /// No complete search fits into the memory.
    MemoryLimit,
    /// The caller has cancelled it.
    Cancelled,
}

impl From<Interrupt> for NoPlan {
    fn from(interrupt: Interrupt) -> Self {
        match interrupt {
            Interrupt::Time | Interrupt::Work => Self::TimeLimit,
            Interrupt::Memory => Self::MemoryLimit,
            Interrupt::Cancelled => Self::Cancelled,
        }
    }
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
    /// The state of a search that has left its loop with nodes to spare.
    pub fn interrupted(meter: &Meter) -> Self {
        (meter.stop).map_or(Self::Paused, |cause| Self::Stopped(cause.into()))
    }

    pub fn plan(self) -> Option<Plan> {
        match self {
            Self::Found(plan) => Some(plan),
            _ => None,
        }
    }
}
