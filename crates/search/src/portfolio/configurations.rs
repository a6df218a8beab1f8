//! Which searches run, and with what share of the work.

use fastrand::Rng;

use super::strategy::Strategy::{self, Interleaved, Ordered};
use crate::chart::Config;
use crate::heuristic::Weights;
use crate::progression;

/// The share of the work that goes to the searches of [`restart`].
pub(super) const RESTART_SHARE: u64 = 2;

/// This search is close to A* within each initial task, so its plans are short.
const A_STAR: Config = Config {
    weights: Weights {
        spent: 1,
        rest: 1,
        landmarks: 1,
        repeats: 0,
    },
    looks_ahead: false,
    is_strict: false,
    beam: Some(1),
    first_states: None,
    shuffle: None,
    shorter_than: None,
};

/// This one suits problems whose goal decides how the tasks must be decomposed.
const LANDMARK_DRIVEN: Config = Config {
    weights: Weights {
        spent: 1,
        rest: 3,
        landmarks: 6,
        repeats: 2,
    },
    looks_ahead: true,
    is_strict: true,
    ..A_STAR
};

/// This one goes depth first where nothing tells items apart, for domains whose methods know the way.
const GREEDY: Config = Config {
    weights: Weights {
        spent: 0,
        rest: 1,
        landmarks: 4,
        repeats: 0,
    },
    ..A_STAR
};

/// This one is greedy too, but prefers what it has seldom tried.
const EXPLORING: Config = Config {
    weights: Weights {
        spent: 0,
        rest: 1,
        landmarks: 4,
        repeats: 1,
    },
    ..A_STAR
};

const WEIGHTED_A_STAR_PROGRESSION: progression::Config = progression::Config {
    weights: Weights {
        spent: 1,
        rest: 2,
        landmarks: 2,
        repeats: 0,
    },
    keeps_threads: false,
    shuffle: None,
    shorter_than: None,
};

const GREEDY_PROGRESSION: progression::Config = progression::Config {
    weights: Weights {
        spent: 0,
        rest: 1,
        landmarks: 2,
        repeats: 0,
    },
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
            Interleaved(progression::Config {
                weights: Weights {
                    spent: 0,
                    rest: 1,
                    landmarks: 2,
                    repeats: 1,
                },
                shuffle,
                ..GREEDY_PROGRESSION
            }),
            2,
        ),
    ]
}

/// These searches keep to the order in which the subtasks are written, which often works. They join
/// where the other searches take some method's subtasks in another order.
pub(super) const AS_WRITTEN: [(Strategy, u64); 3] = [
    (Ordered(1, A_STAR), 1),
    (Ordered(1, LANDMARK_DRIVEN), 2),
    (Ordered(1, GREEDY), 1),
];

/// The search with this `number` in an endless row, and the work that it may do. The row varies the
/// order of subtasks and the tie-breaks.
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
        weights: Weights {
            spent: 1,
            rest: 1,
            landmarks: 2,
            repeats: 0,
        },
        looks_ahead: true,
        ..A_STAR
    };
    match number {
        0 => Ordered(0, with(A_STAR, Some(4))),
        1 => Ordered(
            0,
            with(
                Config {
                    weights: Weights {
                        spent: 1,
                        rest: 1,
                        landmarks: 6,
                        repeats: 2,
                    },
                    ..LANDMARK_DRIVEN
                },
                Some(2),
            ),
        ),
        2 => Ordered(0, with(thorough, Some(32))),
        3 => Ordered(2, with(A_STAR, Some(8))),
        _ => Interleaved(progression::Config {
            shorter_than,
            ..WEIGHTED_A_STAR_PROGRESSION
        }),
    }
}
