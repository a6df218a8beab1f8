//! A transitive relation on the steps of a small part.

use crate::graph::Edges;
use crate::part::Part;

/// A row of bits for each node: the steps that precede it.
pub(super) struct Relation {
    step_count: u32,
    words: usize,
    rows: Vec<u64>,
}

impl Relation {
    /// The transitive closure of `edges`, which have no cycle.
    pub fn closure(part: &Part, edges: &Edges) -> Self {
        let (dag, step_count) = (edges.finish(), part.step_count());
        let words = (step_count as usize).div_ceil(64);
        let mut relation = Self {
            step_count,
            words,
            rows: vec![0; words * dag.node_count()],
        };
        for &node in &dag.order {
            dag.predecessors[node]
                .iter()
                .for_each(|&other| relation.inherit(other, node));
        }
        relation
    }

    pub fn has(&self, before: u32, after: u32) -> bool {
        self.rows[after as usize * self.words + before as usize / 64] >> (before % 64) & 1 == 1
    }

    /// Adds a pair and what follows from it. Returns whether it is new.
    pub fn add(&mut self, before: u32, after: u32) -> bool {
        if self.has(before, after) {
            return false;
        }
        for step in 0..self.step_count {
            if step == after || self.has(after, step) {
                self.inherit(before, step);
            }
        }
        true
    }

    /// The pairs with no step between them.
    pub fn covering_pairs(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.step_count).flat_map(move |after| {
            let ancestors = (0..self.step_count).filter(move |&before| self.has(before, after));
            let mut remote = vec![0; self.words];
            for before in ancestors.clone() {
                remote
                    .iter_mut()
                    .zip(&self.rows[before as usize * self.words..])
                    .for_each(|(word, row)| *word |= row);
            }
            ancestors
                .filter(move |&before| remote[before as usize / 64] >> (before % 64) & 1 == 0)
                .map(move |before| (before, after))
        })
    }

    fn inherit(&mut self, from: u32, to: u32) {
        let (source, target) = (from as usize * self.words, to as usize * self.words);
        for word in 0..self.words {
            self.rows[target + word] |= self.rows[source + word];
        }
        if from < self.step_count {
            self.rows[target + from as usize / 64] |= 1 << (from % 64);
        }
    }
}
