//! A transitive relation on the steps of a small subplan.

use fixedbitset::FixedBitSet;
use htnflex_base::ids::id_vec;

use crate::graph::Edges;
use crate::ids::{ByNode, NodeId};
use crate::subplan::Subplan;

/// Which steps precede which, as a matrix of bits.
pub(crate) struct Relation {
    step_count: usize,
    /// For each node, the steps that precede it.
    ancestors: ByNode<FixedBitSet>,
}

impl Relation {
    /// The transitive closure of `edges`, which must have no cycle.
    pub fn closure(subplan: &Subplan, edges: &Edges) -> Self {
        let (dag, step_count) = (edges.finish(), subplan.steps.len());
        let mut relation = Self {
            step_count,
            ancestors: id_vec![FixedBitSet::with_capacity(step_count); dag.node_count()],
        };
        for &node in &dag.order {
            for &earlier in &dag.predecessors[node] {
                relation.inherit(earlier, node);
            }
        }
        relation
    }

    pub fn has(&self, before: NodeId, after: NodeId) -> bool {
        self.ancestors[after].contains(before.index())
    }

    /// Adds a pair and all pairs that follow from it. Returns whether it is new.
    pub fn add(&mut self, before: NodeId, after: NodeId) -> bool {
        if self.has(before, after) {
            return false;
        }
        for step in (0..self.step_count).map(NodeId::new) {
            if step == after || self.has(after, step) {
                self.inherit(before, step);
            }
        }
        true
    }

    /// The transitive reduction: the ordered pairs with no step between them.
    pub fn covering_pairs(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        (0..self.step_count).map(NodeId::new).flat_map(|after| {
            let mut nearest = self.ancestors[after].clone();
            for before in self.ancestors[after].ones() {
                nearest.difference_with(&self.ancestors[NodeId::new(before)]);
            }
            let nearest = nearest.into_ones().map(NodeId::new);
            nearest.map(move |before| (before, after))
        })
    }

    /// Puts `from` and all its ancestors before `to`.
    fn inherit(&mut self, from: NodeId, to: NodeId) {
        let mut ancestors = std::mem::take(&mut self.ancestors[to]);
        ancestors.union_with(&self.ancestors[from]);
        ancestors.extend((from.index() < self.step_count).then_some(from.index()));
        self.ancestors[to] = ancestors;
    }
}
