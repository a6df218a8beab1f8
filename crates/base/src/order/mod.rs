//! The terms in which orders are described. The crates that find orders share them with those that
//! store and show orders.

mod action;
mod count;
mod figures;
mod linearize;
mod reason;
mod stage;

pub use action::{Action, PlanActionId};
pub use count::{Count, MOST_COUNTED_ACTIONS, count_linearizations};
pub use figures::Figures;
pub use linearize::linearizations;
pub use reason::{Consumer, Fact, Reason, ReasonKind};
pub use stage::{
    Deordering, Encoding, Figure, Objective, Solver, StageKeys, StageKind, StageSettings,
};

/// The share of the pairs of `actions` that `orderings` leave unordered.
pub fn flex(actions: u64, orderings: u64) -> f64 {
    match sequence_orderings(actions) {
        0 => 0.0,
        pairs => 1.0 - orderings as f64 / pairs as f64,
    }
}

/// The orderings of a sequence of so many actions.
pub fn sequence_orderings(actions: u64) -> u64 {
    actions.saturating_mul(actions.saturating_sub(1)) / 2
}
