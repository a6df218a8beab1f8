//! Spreads a row of numbers along the edges: each node gets the greatest that reaches it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::ids::{IdVec, id_vec};

use super::graph::{ByStep, Graph};
use crate::steps::StepId;

htnflex_base::ids! {
    RowId;
}

pub(super) const BATCH: usize = 32;
pub(super) type Row = [i16; BATCH];
const UNREACHED: RowId = RowId(u32::MAX);

pub(super) struct Propagation<'a> {
    graph: &'a Graph,
    reached: Vec<StepId>,
    /// Each reached node's index in `rows`.
    slots: ByStep<RowId>,
    rows: IdVec<RowId, Row>,
    /// The ranks of the nodes that have not passed their row on, and the words that have some.
    waiting: Vec<u64>,
    words: BinaryHeap<Reverse<u32>>,
}

impl<'a> Propagation<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let nodes = graph.order.len();
        Self {
            graph,
            reached: Vec::new(),
            slots: id_vec![UNREACHED; nodes],
            rows: IdVec::new(),
            waiting: vec![0; nodes / 64 + 1],
            words: BinaryHeap::new(),
        }
    }

    pub fn at(&self, node: StepId) -> &Row {
        self.rows.get(self.slots[node]).unwrap_or(&[0; BATCH])
    }

    /// The row of a node that has not passed it on yet.
    #[inline]
    pub fn reach(&mut self, node: StepId) -> &mut Row {
        if self.slots[node] == UNREACHED {
            self.slots[node] = self.rows.push_and_get_key([0; BATCH]);
            self.reached.push(node);
            let rank = self.graph.ranks[node];
            let word = &mut self.waiting[rank as usize / 64];
            if *word == 0 {
                self.words.push(Reverse(rank / 64));
            }
            *word |= 1 << (rank % 64);
        }
        &mut self.rows[self.slots[node]]
    }

    /// Lets the waiting node of least rank pass its row on, which is final by then. Returns it.
    #[inline]
    pub fn advance(&mut self) -> Option<StepId> {
        let index = self.words.peek()?.0 as usize;
        let word = &mut self.waiting[index];
        let node = self.graph.order[index * 64 + word.trailing_zeros() as usize];
        *word &= *word - 1;
        if *word == 0 {
            self.words.pop();
        }
        let here = *self.at(node);
        for &next in &self.graph.outgoing[node] {
            for (there, here) in self.reach(next).iter_mut().zip(here) {
                *there = here.max(*there);
            }
        }
        Some(node)
    }

    /// Until the rows of `targets` are final.
    pub fn advance_past<'b>(&mut self, targets: impl Iterator<Item = &'b StepId>) {
        let ranks = &self.graph.ranks;
        let last = targets.map(|&target| ranks[target]).max();
        while self.advance().is_some_and(|node| Some(ranks[node]) < last) {}
    }

    pub fn waiting(&self) -> impl Iterator<Item = StepId> {
        self.reached.iter().copied().filter(|&node| {
            let rank = self.graph.ranks[node];
            self.waiting[rank as usize / 64] >> (rank % 64) & 1 == 1
        })
    }

    pub fn clear(&mut self) {
        for node in self.reached.drain(..) {
            self.slots[node] = UNREACHED;
        }
        for Reverse(word) in self.words.drain() {
            self.waiting[word as usize] = 0;
        }
        self.rows.clear();
    }
}
