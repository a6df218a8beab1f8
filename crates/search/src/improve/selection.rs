//! Adaptive selection of moves, after Ropke and Pisinger's adaptive large neighborhood search
//! (Transportation Science 40, 2006). It records the work and the gains of each kind of move, and
//! skips most draws of the kinds that do not pay on this problem.

use std::hash::Hash;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::moves::{Change, Move};
use super::placement::Placement;
use crate::ids::RuleId;

/// A move that gains at this share of the mean rate is always tried.
const FAIR_SHARE: f64 = 0.7;
/// The share is lower for the makespan. Otherwise the many small gains from resequencing would
/// crowd out the moves that choose resources.
const TIMED_FAIR_SHARE: f64 = 0.1;
/// Each kind of move starts with this many gains to its credit.
const CREDIT: f64 = 0.2;
/// This share of a score is left after an episode.
const MEMORY: f64 = 0.85;

#[derive(Clone, Copy, Default)]
struct Score {
    gains: f64,
    work: f64,
}

/// The score of each kind of move `K`, and their sum.
struct Scores<K> {
    by_kind: FxHashMap<K, Score>,
    total: Score,
    fair_share: f64,
}

impl<K: Eq + Hash> Scores<K> {
    fn new(fair_share: f64) -> Self {
        Self {
            by_kind: FxHashMap::default(),
            total: Score::default(),
            fair_share,
        }
    }

    /// Draws whether to try a move of this kind. The chance falls with the work that each of its
    /// gains has taken, but never to 0.
    fn allows(&self, key: &K, rng: &mut Rng) -> bool {
        self.by_kind.get(key).is_none_or(|score| {
            let gains = self.total.gains + CREDIT * self.by_kind.len() as f64;
            let expected = self.fair_share * gains * score.work / self.total.work;
            rng.f64() <= ((score.gains + CREDIT) / expected).powi(4)
        })
    }

    fn record(&mut self, key: K, work: u64, has_gained: bool) {
        for score in [self.by_kind.entry(key).or_default(), &mut self.total] {
            score.gains += f64::from(u8::from(has_gained));
            score.work += work as f64;
        }
    }

    fn fade(&mut self) {
        for score in self.by_kind.values_mut().chain([&mut self.total]) {
            score.gains *= MEMORY;
            score.work *= MEMORY;
        }
    }
}

/// Changes and placements have scores of their own, since gains are too rare to rate each pair.
pub(super) struct AdaptiveSelection {
    changes: Scores<(RuleId, Change, bool)>,
    placements: Scores<(RuleId, Placement)>,
}

impl AdaptiveSelection {
    pub fn new(is_timed: bool) -> Self {
        let share = if is_timed {
            TIMED_FAIR_SHARE
        } else {
            FAIR_SHARE
        };
        Self {
            changes: Scores::new(share),
            placements: Scores::new(share),
        }
    }

    /// Draws whether to try the move.
    pub fn allows(&self, drawn: &Move, rng: &mut Rng) -> bool {
        let change = (drawn.rule, drawn.change, drawn.widens);
        let placement = (drawn.rule, drawn.placement);
        self.changes.allows(&change, rng) && self.placements.allows(&placement, rng)
    }

    pub fn record(&mut self, tried: Move, work: u64, has_gained: bool) {
        let change = (tried.rule, tried.change, tried.widens);
        let placement = (tried.rule, tried.placement);
        self.changes.record(change, work, has_gained);
        self.placements.record(placement, work, has_gained);
    }

    /// Lets the past count for less, since what pays changes as the plan gets better.
    pub fn fade(&mut self) {
        self.changes.fade();
        self.placements.fade();
    }
}
