//! Which searches run, and with what share of the work.

use fastrand::Rng;

use super::strategy::Strategy::{self, Guided, Interleaved, Ordered};
use crate::chart::Config;
use crate::heuristic::Weights;
use crate::{guided, progression};

/// The share of the work that goes to the searches of [`restart`].
pub(super) const RESTART_SHARE: u64 = 3;

/// This search is close to A* within each initial task, so its plans are short.
const A_STAR: Config = Config {
    weights: Weights {
        spent: 1,
        rest: 1,
        landmarks: 1,
        ..Weights::NONE
    },
    looks_ahead: false,
    is_strict: false,
    beam: Some(1),
    is_first_fit: false,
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
        ..Weights::NONE
    },
    looks_ahead: true,
    is_strict: true,
    ..A_STAR
};

/// This one goes depth first where nothing tells items apart, for domains whose methods know the way.
const GREEDY: Config = Config {
    weights: Weights {
        rest: 1,
        landmarks: 4,
        ..Weights::NONE
    },
    ..A_STAR
};

/// This one is greedy too, but prefers what it has seldom tried.
const EXPLORING: Config = Config {
    weights: Weights {
        rest: 1,
        landmarks: 4,
        repeats: 1,
        ..Weights::NONE
    },
    ..A_STAR
};

/// This one tries one binding of each rule before it lists the others. So it suits many easy tasks among many
/// objects that would do equally well.
const FIRST_FIT: Config = Config {
    weights: Weights {
        spent: 1,
        rest: 1,
        ..Weights::NONE
    },
    is_first_fit: true,
    ..A_STAR
};

/// This one follows the first way that fits, however long it gets, and turns back only at a dead end. It suits
/// domains that are programs, where each step down adds work that an estimate would shy away from.
const DEPTH_FIRST: Config = Config {
    weights: Weights::NONE,
    is_first_fit: true,
    ..A_STAR
};

/// This one suits problems whose hierarchy does not know the way.
const RELAXED_PLAN: guided::Config = guided::Config {
    weights: Weights {
        relaxed: 2,
        landmarks: 1,
        ..Weights::NONE
    },
    shuffle: None,
    most_grounding: 16_000_000,
};

const WEIGHTED_A_STAR_PROGRESSION: progression::Config = progression::Config {
    weights: Weights {
        spent: 1,
        rest: 2,
        landmarks: 2,
        ..Weights::NONE
    },
    keeps_threads: false,
    shuffle: None,
    shorter_than: None,
};

const GREEDY_PROGRESSION: progression::Config = progression::Config {
    weights: Weights {
        rest: 1,
        landmarks: 2,
        ..Weights::NONE
    },
    keeps_threads: true,
    ..WEIGHTED_A_STAR_PROGRESSION
};

const EXPLORING_PROGRESSION: progression::Config = progression::Config {
    weights: Weights {
        rest: 1,
        landmarks: 2,
        repeats: 1,
        ..Weights::NONE
    },
    shuffle: Some(0),
    ..GREEDY_PROGRESSION
};

/// A search of the portfolio, with its part of the work.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub strategy: Strategy,
    pub share: u64,
    /// It starts once the searches before it have done this much work for each of their shares.
    pub delay: u64,
    /// Whether its turns count for less, the more initial tasks it finishes in them.
    pub is_rewarded: bool,
}

impl Entry {
    /// An entry that leaves a head start to the first search, which finds the shortest plans.
    pub const fn new(strategy: Strategy, share: u64) -> Self {
        Self {
            strategy,
            share,
            delay: 333_000,
            is_rewarded: false,
        }
    }

    const fn after(self, delay: u64) -> Self {
        Self { delay, ..self }
    }
}

/// The searches that run until they are done.
pub(super) const LASTING: [Entry; 10] = [
    Entry::new(Ordered(0, A_STAR), 3).after(0),
    Entry::new(Ordered(0, LANDMARK_DRIVEN), 7),
    Entry::new(Ordered(0, EXPLORING), 2),
    Entry::new(Ordered(0, GREEDY), 4),
    Entry::new(Guided(RELAXED_PLAN), 4),
    Entry {
        is_rewarded: true,
        ..Entry::new(Ordered(0, FIRST_FIT), 1)
    },
    // Its plans are the longest, so the others get about a second first.
    Entry::new(Ordered(0, DEPTH_FIRST), 3).after(1_500_000),
    Entry::new(Interleaved(WEIGHTED_A_STAR_PROGRESSION), 2),
    Entry::new(Interleaved(GREEDY_PROGRESSION), 2),
    Entry::new(Interleaved(EXPLORING_PROGRESSION), 4),
];

/// These searches keep to the order in which the subtasks are written, which often works. They join
/// where the other searches take some method's subtasks in another order.
pub(super) const AS_WRITTEN: [Entry; 3] = [
    Entry::new(Ordered(1, A_STAR), 2),
    Entry::new(Ordered(1, LANDMARK_DRIVEN), 4),
    Entry::new(Ordered(1, GREEDY), 2),
];

/// The searches for plain PDDL, where only a relaxed plan knows the way. The lifted ones are for problems
/// that are tiny, or too large to ground.
pub(super) const PLAIN: [Entry; 3] = [
    Entry::new(Ordered(0, A_STAR), 1).after(0),
    Entry::new(
        Guided(guided::Config {
            most_grounding: 256_000_000,
            ..RELAXED_PLAN
        }),
        60,
    ),
    Entry::new(Ordered(0, EXPLORING), 2),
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
            ..Weights::NONE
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
                        ..Weights::NONE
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
