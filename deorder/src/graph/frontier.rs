//! The frontier of a sweep through a graph: the nodes that it has reached but not yet passed.
//!
//! A sweep follows a block of chains at once, one in each *lane*. Each waiting node holds, for each
//! lane, how many actions of that chain are known to precede it. The nodes leave the frontier in
//! topological order, so those numbers are then complete.

use htnflex_base::ids::IdVec;

htnflex_base::ids! {
    /// Where a waiting node's ancestors are stored.
    Slot;
}

/// How many chains a sweep follows at once.
pub(super) const LANES: usize = 32;
const NONE: Slot = Slot(u32::MAX);
/// Waiting nodes are of one *kind* if they have the same ancestors. Lanes are bundled only if there are
/// at most so many kinds, one for each bit of a `u16`.
const MOST_KINDS: usize = 16;

/// For each lane, how much of its chain precedes a node.
#[derive(Clone, Copy, Default)]
pub(super) struct Ancestors {
    /// All ancestors.
    pub all: [i16; LANES],
    /// The ancestors that have another action between them and the node.
    pub remote: [i16; LANES],
}

impl Ancestors {
    /// The heights in `all`, lane by lane.
    pub fn heights(&self) -> impl Iterator<Item = u32> {
        self.all.iter().map(|height| height.cast_unsigned().into())
    }

    fn absorb(&mut self, other: &Self) {
        for lane in 0..LANES {
            self.all[lane] = self.all[lane].max(other.all[lane]);
            self.remote[lane] = self.remote[lane].max(other.remote[lane]);
        }
    }
}

/// A group of actions that all precede the same nodes of the rest of the graph.
pub(super) struct Bundle {
    /// How many actions the group has.
    pub actions: u32,
    /// The ranks of the nodes that the group precedes, along with whatever follows those.
    pub ranks: Vec<usize>,
}

/// The waiting nodes. A node is named by its *rank*, which is its position in a topological order.
pub(super) struct Frontier {
    /// A bit for each rank.
    is_waiting: Vec<u64>,
    /// The words of `is_waiting` that can have a bit set.
    words: std::ops::Range<usize>,
    /// For each rank, where its ancestors are stored while it waits.
    slots: Vec<Slot>,
    stored: IdVec<Slot, Ancestors>,
    /// The slots that can be used again.
    free: Vec<Slot>,
}

impl Frontier {
    pub fn new(nodes: usize) -> Self {
        Self {
            is_waiting: vec![0; nodes.div_ceil(64)],
            words: 0..0,
            slots: vec![NONE; nodes],
            stored: IdVec::new(),
            free: Vec::new(),
        }
    }

    /// Makes a node wait if it does not yet, and adds `ancestors` to its own.
    #[inline]
    pub fn offer(&mut self, rank: usize, ancestors: &Ancestors) {
        if let Some(stored) = self.stored.get_mut(self.slots[rank]) {
            return stored.absorb(ancestors);
        }
        let word = rank / 64;
        self.is_waiting[word] |= 1 << (rank % 64);
        self.words = if self.words.is_empty() {
            word..word + 1
        } else {
            self.words.start.min(word)..self.words.end.max(word + 1)
        };
        if let Some(slot) = self.free.pop() {
            self.slots[rank] = slot;
            self.stored[slot] = *ancestors;
        } else {
            self.slots[rank] = self.stored.push_and_get_key(*ancestors);
        }
    }

    /// Removes the waiting node of least rank, and returns it with its ancestors.
    #[inline]
    pub fn take(&mut self) -> Option<(usize, Ancestors)> {
        let word = self.words.find(|&word| self.is_waiting[word] != 0)?;
        self.words.start = word;
        let rank = word * 64 + self.is_waiting[word].trailing_zeros() as usize;
        self.is_waiting[word] &= self.is_waiting[word] - 1;
        let slot = std::mem::replace(&mut self.slots[rank], NONE);
        self.free.push(slot);
        Some((rank, self.stored[slot]))
    }

    fn waiting(&self) -> impl Iterator<Item = (usize, &Ancestors)> {
        let words = self
            .words
            .clone()
            .filter(|&word| self.is_waiting[word] != 0);
        let ranks = words.flat_map(|word| word * 64..word * 64 + 64);
        ranks.filter_map(|rank| Some((rank, self.stored.get(*self.slots.get(rank)?)?)))
    }

    /// Whether an action on some lane may still be the nearest ancestor of a node.
    pub fn has_near_ancestors(&self) -> bool {
        self.waiting()
            .any(|(_, ancestors)| ancestors.all != ancestors.remote)
    }

    /// Empties the frontier into bundles, unless that takes more than `most` of them. One unit of
    /// height in a lane stands for as many actions as the lane's entry in `weights`.
    pub fn bundle(&mut self, weights: &[u32], most: usize) -> Option<Vec<Bundle>> {
        let mut kinds: Vec<([i16; LANES], Vec<usize>)> = Vec::new();
        for (rank, ancestors) in self.waiting() {
            match kinds.iter().position(|(all, _)| *all == ancestors.all) {
                Some(kind) => kinds[kind].1.push(rank),
                None if kinds.len() < MOST_KINDS => kinds.push((ancestors.all, vec![rank])),
                None => return None,
            }
        }
        // The actions of a chain between two neighbouring heights precede the same kinds of node.
        let mut actions_by_kinds: Vec<(u16, u32)> = Vec::new();
        for (lane, &weight) in weights.iter().enumerate() {
            let heights = kinds.iter().map(|(all, _)| all[lane]);
            let mut below = 0;
            while let Some(height) = heights.clone().filter(|&height| height > below).min() {
                let add_bit = |bits, own| bits << 1 | u16::from(own >= height);
                let actions = weight * u32::from((height - below).cast_unsigned());
                actions_by_kinds.push((heights.clone().rev().fold(0, add_bit), actions));
                below = height;
            }
        }
        actions_by_kinds.sort_unstable();
        let groups = actions_by_kinds.chunk_by(|a, b| a.0 == b.0);
        if groups.clone().count() > most {
            return None;
        }
        while self.take().is_some() {}
        let bundle = |group: &[(u16, u32)]| {
            let reached = (0..kinds.len()).filter(|kind| group[0].0 >> kind & 1 == 1);
            Bundle {
                actions: group.iter().map(|&(_, actions)| actions).sum(),
                ranks: reached.flat_map(|kind| &kinds[kind].1).copied().collect(),
            }
        };
        Some(groups.map(bundle).collect())
    }
}
