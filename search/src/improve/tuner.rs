//! Learns which moves pay on this problem, and thins out the others.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::moves::Move;

/// A move that earns this share of the mean rate is always tried.
const FAIR_SHARE: f64 = 0.7;

#[derive(Clone, Copy, Default)]
struct Account {
    gains: f64,
    work: f64,
}

#[derive(Default)]
pub(super) struct Tuner {
    accounts: FxHashMap<Move, Account>,
    total: Account,
}

impl Tuner {
    /// The chance falls with the work that the move has used for each gain, but never to 0.
    pub fn allows(&self, candidate: &Move, rng: &mut Rng) -> bool {
        self.accounts.get(candidate).is_none_or(|account| {
            let kinds = self.accounts.len() as f64;
            let mean_rate = (self.total.gains + kinds) / self.total.work;
            rng.f64() * FAIR_SHARE * mean_rate * account.work <= account.gains + 1.0
        })
    }

    pub fn record(&mut self, tried: Move, work: u64, has_gained: bool) {
        for account in [self.accounts.entry(tried).or_default(), &mut self.total] {
            account.gains += f64::from(u8::from(has_gained));
            account.work += work as f64;
        }
    }

    /// Lets the past count for less, since what pays changes as the plan gets better.
    pub fn fade(&mut self) {
        for account in self.accounts.values_mut().chain([&mut self.total]) {
            account.gains *= 0.7;
            account.work *= 0.7;
        }
    }
}
