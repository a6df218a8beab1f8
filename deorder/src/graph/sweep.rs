//! Counts and reduces an order in memory linear in its graph: the ancestors on a block of chains
//! are pushed through the nodes that the block reaches, one block after the other.

use std::array::from_fn;

use super::{Chains, Dag, Place};

const LANES: usize = 32;
const NONE: u32 = u32::MAX;

/// For each chain of the block, how much of it precedes a node.
#[derive(Clone, Copy, Default)]
struct Ancestors {
    all: [i16; LANES],
    /// Those with another action between them and the node.
    remote: [i16; LANES],
}

impl Ancestors {
    fn count(&self) -> u32 {
        self.all
            .iter()
            .map(|&height| u32::from(height.cast_unsigned()))
            .sum()
    }

    fn absorb(&mut self, other: &Self) {
        self.all = from_fn(|lane| self.all[lane].max(other.all[lane]));
        self.remote = from_fn(|lane| self.remote[lane].max(other.remote[lane]));
    }
}

/// The nodes that a block has reached but not yet passed, by rank.
struct Frontier {
    is_waiting: Vec<u64>,
    last_word: usize,
    slots: Vec<u32>,
    stored: Vec<Ancestors>,
    free: Vec<u32>,
}

impl Frontier {
    fn offer(&mut self, rank: usize, ancestors: &Ancestors) {
        if let Some(stored) = self.stored.get_mut(self.slots[rank] as usize) {
            return stored.absorb(ancestors);
        }
        self.is_waiting[rank / 64] |= 1 << (rank % 64);
        self.last_word = self.last_word.max(rank / 64);
        if let Some(slot) = self.free.pop() {
            self.slots[rank] = slot;
            self.stored[slot as usize] = *ancestors;
        } else {
            self.slots[rank] = self.stored.len() as u32;
            self.stored.push(*ancestors);
        }
    }

    /// Takes the waiting node of least rank, given that none is below `from`.
    fn take(&mut self, from: usize) -> Option<(usize, Ancestors)> {
        let word = (from / 64..=self.last_word).find(|&word| self.is_waiting[word] != 0)?;
        let rank = word * 64 + self.is_waiting[word].trailing_zeros() as usize;
        self.is_waiting[word] &= self.is_waiting[word] - 1;
        let slot = std::mem::replace(&mut self.slots[rank], NONE);
        self.free.push(slot);
        Some((rank, self.stored[slot as usize]))
    }
}

impl Dag {
    /// For each action, how many actions precede it.
    pub fn ancestor_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.action_count as usize];
        self.sweep(&Chains::new(self), |node, _, ancestors| {
            if let Some(count) = counts.get_mut(node as usize) {
                *count += ancestors.count();
            }
            true
        });
        counts
    }

    pub fn orderings(&self) -> u64 {
        self.ancestor_counts().into_iter().map(u64::from).sum()
    }

    /// Calls `found(action, node)` where the action precedes a `wanted` node with no other action
    /// between them. Returns the orderings, or `None` as soon as `found` returns false.
    pub fn nearest_ancestors(
        &self,
        wanted: std::ops::Range<u32>,
        mut found: impl FnMut(u32, u32) -> bool,
    ) -> Option<u64> {
        let chains = Chains::new(self);
        let mut orderings = 0;
        let is_whole = self.sweep(&chains, |node, first_chain, ancestors| {
            if self.is_action(node) {
                orderings += u64::from(ancestors.count());
            }
            if !wanted.contains(&node) || ancestors.all == ancestors.remote {
                return true;
            }
            let mut lanes = (0..LANES).filter(|&lane| ancestors.all[lane] > ancestors.remote[lane]);
            lanes.all(|lane| {
                let height = ancestors.all[lane].cast_unsigned().into();
                found(
                    chains.action_at(Place {
                        chain: first_chain + lane as u32,
                        height,
                    }),
                    node,
                )
            })
        });
        is_whole.then_some(orderings)
    }

    /// Calls `visit(node, first chain of the block, ancestors)` until it returns false.
    fn sweep(&self, chains: &Chains, mut visit: impl FnMut(u32, u32, &Ancestors) -> bool) -> bool {
        let mut ranks = vec![0; self.node_count()];
        for (rank, &node) in (0_u32..).zip(&self.order) {
            ranks[node as usize] = rank;
        }
        let rank_of = |node: u32| ranks[node as usize] as usize;
        let mut frontier = Frontier {
            is_waiting: vec![0; ranks.len().div_ceil(64)],
            last_word: 0,
            slots: vec![NONE; ranks.len()],
            stored: Vec::new(),
            free: Vec::new(),
        };
        let chain_count = chains.members.len() as u32;
        for first in (0..chain_count).step_by(LANES) {
            let block = first..chain_count.min(first + LANES as u32);
            frontier.last_word = 0;
            for chain in block.clone() {
                frontier.offer(rank_of(chains.members[chain][0]), &Ancestors::default());
            }
            let mut from = rank_of(chains.members[first][0]);
            while let Some((rank, mut ancestors)) = frontier.take(from) {
                let node = self.order[rank];
                if !visit(node, first, &ancestors) {
                    return false;
                }
                if let Some(place) = chains.places.get(node as usize) {
                    ancestors.remote = ancestors.all;
                    if block.contains(&place.chain) {
                        ancestors.all[(place.chain - first) as usize] += 1;
                    }
                }
                for &next in &self.successors[node] {
                    frontier.offer(rank_of(next), &ancestors);
                }
                from = rank;
            }
        }
        true
    }
}
