//! Which searches run, and with what share of the work.

use super::strategy::Strategy;
use crate::chart::Tactic;
use crate::interleave::Weights;

/// A search, and its share of the work.
pub(super) type Entry = (Strategy, u64);

fn tactic(spent: u32, rest: u32, landmarks: u32, beam: Option<u32>) -> Tactic {
    Tactic {
        spent,
        rest,
        landmarks,
        beam,
        shuffle: None,
        shorter_than: None,
    }
}

fn weights(spent: u32, rest: u32, landmarks: u32) -> Strategy {
    Strategy::Interleaved(Weights {
        spent,
        rest,
        landmarks,
        shuffle: None,
        shorter_than: None,
    })
}

pub(super) fn ordered() -> Vec<Entry> {
    vec![
        (Strategy::Ordered(0, tactic(1, 1, 1, Some(1))), 2),
        (Strategy::Ordered(0, tactic(1, 3, 6, Some(1))), 2),
        (Strategy::Ordered(0, tactic(0, 1, 4, Some(1))), 1),
        (Strategy::Ordered(1, tactic(1, 2, 4, Some(1))), 1),
    ]
}

pub(super) fn interleaved() -> Vec<Entry> {
    vec![(weights(1, 2, 2), 1), (weights(0, 1, 2), 1)]
}
