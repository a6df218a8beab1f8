//! A transitive relation on the steps of a small subplan.

use crate::graph::Edges;
use crate::ids::NodeId;
use crate::subplan::Subplan;

/// A row of bits for each node: the steps that precede it.
pub(crate) struct Relation {
    step_count: u32,
    words: usize,
    rows: Vec<u64>,
}

impl Relation {
    /// The transitive closure of `edges`, which have no cycle.
    pub fn closure(subplan: &Subplan, edges: &Edges) -> Self {
        let (dag, step_count) = (edges.finish(), subplan.step_count());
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

    pub fn has(&self, before: NodeId, after: NodeId) -> bool {
        self.rows[after.index() * self.words + before.index() / 64] >> (before.0 % 64) & 1 == 1
    }

    /// Adds a pair and what follows from it. Returns whether it is new.
    pub fn add(&mut self, before: NodeId, after: NodeId) -> bool {
        if self.has(before, after) {
            return false;
        }
        for step in self.steps() {
            if step == after || self.has(after, step) {
                self.inherit(before, step);
            }
        }
        true
    }

    /// The pairs with no step between them.
    pub fn covering_pairs(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.steps().flat_map(move |after| {
            let ancestors = self.steps().filter(move |&before| self.has(before, after));
            let mut remote = vec![0; self.words];
            for before in ancestors.clone() {
                remote
                    .iter_mut()
                    .zip(&self.rows[before.index() * self.words..])
                    .for_each(|(word, row)| *word |= row);
            }
            ancestors
                .filter(move |&before| remote[before.index() / 64] >> (before.0 % 64) & 1 == 0)
                .map(move |before| (before, after))
        })
    }

    fn steps(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.step_count).map(NodeId)
    }

    fn inherit(&mut self, from: NodeId, to: NodeId) {
        let (source, target) = (from.index() * self.words, to.index() * self.words);
        for word in 0..self.words {
            self.rows[target + word] |= self.rows[source + word];
        }
        if from.0 < self.step_count {
            self.rows[target + from.index() / 64] |= 1 << (from.0 % 64);
        }
    }
}
