//! Learns which moves pay on this problem, and thins out the others.

use std::hash::Hash;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::moves::{Change, Move};
use super::placement::Placement;

/// A move that gains at this share of the mean rate is always tried.
const FAIR_SHARE: f64 = 0.7;
/// The gains that each move starts with.
const CREDIT: f64 = 0.2;
/// How much of an account is left after an episode.
const MEMORY: f64 = 0.85;

#[derive(Clone, Copy, Default)]
struct Account {
    gains: f64,
    work: f64,
}

struct Ledger<K> {
    accounts: FxHashMap<K, Account>,
    total: Account,
}

impl<K> Default for Ledger<K> {
    fn default() -> Self {
        Self {
            accounts: FxHashMap::default(),
            total: Account::default(),
        }
    }
}

impl<K: Eq + Hash> Ledger<K> {
    /// The chance falls with the work that has gone into each gain, but never to 0.
    fn allows(&self, key: &K, rng: &mut Rng) -> bool {
        self.accounts.get(key).is_none_or(|account| {
            let gains = self.total.gains + CREDIT * self.accounts.len() as f64;
            let expected = FAIR_SHARE * gains * account.work / self.total.work;
            rng.f64() <= ((account.gains + CREDIT) / expected).powi(4)
        })
    }

    fn record(&mut self, key: K, work: u64, has_gained: bool) {
        for account in [self.accounts.entry(key).or_default(), &mut self.total] {
            account.gains += f64::from(u8::from(has_gained));
            account.work += work as f64;
        }
    }

    fn fade(&mut self) {
        for account in self.accounts.values_mut().chain([&mut self.total]) {
            account.gains *= MEMORY;
            account.work *= MEMORY;
        }
    }
}

/// Changes and placements have accounts of their own, since gains are too rare to rate each pair.
#[derive(Default)]
pub(super) struct Tuner {
    changes: Ledger<(u32, Change, bool)>,
    placements: Ledger<(u32, Placement)>,
}

impl Tuner {
    pub fn allows(&self, it: &Move, rng: &mut Rng) -> bool {
        self.changes.allows(&(it.rule, it.change, it.climbs), rng)
            && self.placements.allows(&(it.rule, it.placement), rng)
    }

    pub fn record(&mut self, it: Move, work: u64, has_gained: bool) {
        self.changes
            .record((it.rule, it.change, it.climbs), work, has_gained);
        self.placements
            .record((it.rule, it.placement), work, has_gained);
    }

    /// Lets the past count for less, since what pays changes as the plan gets better.
    pub fn fade(&mut self) {
        self.changes.fade();
        self.placements.fade();
    }
}
