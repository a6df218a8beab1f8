//! Which searches run, and with what share of the work.

use fastrand::Rng;

use super::strategy::Strategy::{self, Interleaved, Ordered};
use crate::chart::Config;
use crate::progression::Weights;

pub(super) const RESTART_SHARE: u64 = 2;

/// Close to A* within each initial task, so its plans are short.
const A_STAR: Config = Config {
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
const LANDMARK_DRIVEN: Config = Config {
    rest: 3,
    landmarks: 6,
    repeats: 2,
    looks_ahead: true,
    is_strict: true,
    ..A_STAR
};

/// Depth first where nothing tells items apart, for domains whose methods know the way.
const GREEDY: Config = Config {
    spent: 0,
    landmarks: 4,
    ..A_STAR
};

const EXPLORING: Config = Config {
    repeats: 1,
    ..GREEDY
};

const WEIGHTED_A_STAR_PROGRESSION: Weights = Weights {
    spent: 1,
    rest: 2,
    landmarks: 2,
    repeats: 0,
    keeps_threads: false,
    shuffle: None,
    shorter_than: None,
};

const GREEDY_PROGRESSION: Weights = Weights {
    spent: 0,
    rest: 1,
    keeps_threads: true,
    ..WEIGHTED_A_STAR_PROGRESSION
};

/// The searches that run until they are done, with their shares.
pub(super) fn lasting(seed: u64) -> [(Strategy, u64); 7] {
    let shuffle = Some(seed);
    [
        (Ordered(0, A_STAR), 2),
        (Ordered(0, LANDMARK_DRIVEN), 3),
        (Ordered(0, EXPLORING), 1),
        (Ordered(0, GREEDY), 1),
        (Interleaved(WEIGHTED_A_STAR_PROGRESSION), 1),
        (Interleaved(GREEDY_PROGRESSION), 1),
        (
            Interleaved(Weights {
                repeats: 1,
                shuffle,
                ..GREEDY_PROGRESSION
            }),
            2,
        ),
    ]
}

/// The searches that keep to the order in which the subtasks are written, which is often one that
/// works, for a model whose methods the others take in another order.
pub(super) const AS_WRITTEN: [(Strategy, u64); 3] = [
    (Ordered(1, A_STAR), 1),
    (Ordered(1, LANDMARK_DRIVEN), 2),
    (Ordered(1, GREEDY), 1),
];

/// An endless row of searches in other orders and with other tie-breaks, and the work for each.
pub(super) fn restart(number: u64, seed: u64) -> (Strategy, u64) {
    let mut rng = Rng::with_seed(Rng::with_seed(seed).u64(..) ^ number);
    let config = [LANDMARK_DRIVEN, EXPLORING, LANDMARK_DRIVEN, GREEDY][number as usize % 4];
    let config = Config {
        shuffle: Some(rng.u64(..)),
        ..config
    };
    (Ordered(1 + number / 2, config), 500_000 * (2 + number))
}

/// How many searches [`shortening`] has.
pub(super) const SHORTENINGS: usize = 5;

/// A search for a plan with fewer than `length` actions.
pub(super) fn shortening(number: usize, length: usize) -> Strategy {
    let shorter_than = Some(length as u32);
    let with = |config, beam| Config {
        beam,
        shorter_than,
        ..config
    };
    let thorough = Config {
        landmarks: 2,
        looks_ahead: true,
        ..A_STAR
    };
    match number {
        0 => Ordered(0, with(A_STAR, Some(4))),
        1 => Ordered(
            0,
            with(
                Config {
                    rest: 1,
                    ..LANDMARK_DRIVEN
                },
                Some(2),
            ),
        ),
        2 => Ordered(0, with(thorough, Some(32))),
        3 => Ordered(2, with(A_STAR, Some(8))),
        _ => Interleaved(Weights {
            shorter_than,
            ..WEIGHTED_A_STAR_PROGRESSION
        }),
    }
}
