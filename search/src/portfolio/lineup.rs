//! Which searches run, and with what share of the work.

use fastrand::Rng;

use super::strategy::Strategy::{self, Interleaved, Ordered};
use crate::chart::Tactic;
use crate::interleave::Weights;

pub(super) const RESTART_SHARE: u64 = 2;

/// Close to A* within each initial task, so its plans are short.
const CAREFUL: Tactic = Tactic {
    spent: 1,
    rest: 1,
    landmarks: 1,
    repeats: 0,
    looks_ahead: false,
    is_strict: false,
    beam: Some(1),
    first_states: None,
    shuffle: None,
    shorter_than: None,
};

/// For problems whose goal decides how the tasks must be decomposed.
const GOAL_DRIVEN: Tactic = Tactic {
    rest: 3,
    landmarks: 6,
    repeats: 2,
    looks_ahead: true,
    is_strict: true,
    ..CAREFUL
};

/// Depth first where nothing tells items apart, for domains whose methods know the way.
const GREEDY: Tactic = Tactic {
    spent: 0,
    landmarks: 4,
    ..CAREFUL
};

const VARIED: Tactic = Tactic {
    repeats: 1,
    ..GREEDY
};

const CAREFUL_INTERLEAVING: Weights = Weights {
    spent: 1,
    rest: 2,
    landmarks: 2,
    repeats: 0,
    keeps_threads: false,
    shuffle: None,
    shorter_than: None,
};

const GREEDY_INTERLEAVING: Weights = Weights {
    spent: 0,
    rest: 1,
    keeps_threads: true,
    ..CAREFUL_INTERLEAVING
};

/// The searches that run until they are done, with their shares.
pub(super) fn lasting(seed: u64) -> [(Strategy, u64); 7] {
    let shuffle = Some(seed);
    [
        (Ordered(0, CAREFUL), 2),
        (Ordered(0, GOAL_DRIVEN), 3),
        (Ordered(0, VARIED), 1),
        (Ordered(0, GREEDY), 1),
        (Interleaved(CAREFUL_INTERLEAVING), 1),
        (Interleaved(GREEDY_INTERLEAVING), 1),
        (
            Interleaved(Weights {
                repeats: 1,
                shuffle,
                ..GREEDY_INTERLEAVING
            }),
            2,
        ),
    ]
}

/// An endless row of searches in other orders and with other tie-breaks, and the work for each.
pub(super) fn restart(number: u64, seed: u64) -> (Strategy, u64) {
    let mut rng = Rng::with_seed(Rng::with_seed(seed).u64(..) ^ number);
    let tactic = [GOAL_DRIVEN, VARIED, GOAL_DRIVEN, GREEDY][number as usize % 4];
    let tactic = Tactic {
        shuffle: Some(rng.u64(..)),
        ..tactic
    };
    (Ordered(1 + number / 2, tactic), 500_000 * (2 + number))
}

/// How many searches [`shortening`] has.
pub(super) const SHORTENINGS: usize = 5;

/// A search for a plan with fewer than `length` actions.
pub(super) fn shortening(number: usize, length: usize) -> Strategy {
    let shorter_than = Some(length as u32);
    let with = |tactic, beam| Tactic {
        beam,
        shorter_than,
        ..tactic
    };
    let thorough = Tactic {
        landmarks: 2,
        looks_ahead: true,
        ..CAREFUL
    };
    match number {
        0 => Ordered(0, with(CAREFUL, Some(4))),
        1 => Ordered(
            0,
            with(
                Tactic {
                    rest: 1,
                    ..GOAL_DRIVEN
                },
                Some(2),
            ),
        ),
        2 => Ordered(0, with(thorough, Some(32))),
        3 => Ordered(2, with(CAREFUL, Some(8))),
        _ => Interleaved(Weights {
            shorter_than,
            ..CAREFUL_INTERLEAVING
        }),
    }
}
