//! Counts how often a kind of node has been met, so that a search can prefer the rare kinds.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Kinds are told apart by their hashes alone: a collision only changes the order of the search.
#[derive(Default)]
pub(crate) struct VisitCounts(FxHashMap<u64, u32>);

impl VisitCounts {
    /// How often `kind` was counted before.
    pub fn count(&mut self, kind: impl Hash) -> u32 {
        let count = self.0.entry(FxBuildHasher.hash_one(kind)).or_default();
        std::mem::replace(count, count.saturating_add(1))
    }

    pub fn bytes(&self) -> usize {
        20 * self.0.capacity()
    }
}
