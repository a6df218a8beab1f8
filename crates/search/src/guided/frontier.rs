//! The nodes that wait to be expanded, in queues that take turns.
//!
//! One queue has all nodes, and one those that a relaxed plan prefers (Richter and Helmert, "Preferred
//! Operators and Deferred Evaluation in Satisficing Planning", ICAPS 2009).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Each new best estimate gives the preferred nodes this many turns in a row.
const BOOST: u64 = 1000;

#[derive(Default)]
pub(super) struct Frontier<N> {
    /// The least priority goes first, and of equal ones the oldest node.
    all: BinaryHeap<Reverse<(u64, N)>>,
    preferred: BinaryHeap<Reverse<(u64, N)>>,
    /// How many turns the preferred nodes get before the others get one.
    preferred_turns: u64,
    best_estimate: Option<u32>,
}

impl<N: Copy + Ord> Frontier<N> {
    pub fn push(&mut self, priority: u64, node: N, is_preferred: bool) {
        self.all.push(Reverse((priority, node)));
        if is_preferred {
            self.preferred.push(Reverse((priority, node)));
        }
    }

    /// Notes an estimate that the search has met.
    pub fn note(&mut self, estimate: u32) {
        if self.best_estimate.is_none_or(|best| estimate < best) {
            self.best_estimate = Some(estimate);
            self.preferred_turns += BOOST;
        }
    }

    /// The next node. A preferred node comes twice.
    pub fn pop(&mut self) -> Option<N> {
        let entry = if self.preferred_turns > 0 && !self.preferred.is_empty() {
            self.preferred_turns -= 1;
            self.preferred.pop()
        } else {
            self.preferred_turns = self.preferred_turns.max(1);
            self.all.pop()
        };
        entry.map(|Reverse((_, node))| node)
    }

    pub fn bytes(&self) -> usize {
        (self.all.capacity() + self.preferred.capacity()) * size_of::<(u64, N)>()
    }
}
