//! Spreads rows of numbers along the edges of a graph, in topological order. In each lane of its row,
//! a node ends up with the greatest number that it or one of its ancestors started with.
//!
//! Only the nodes that a row reaches are visited, and the caller may stop at any node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::ids::id_vec;

use super::graph::{ByStep, Graph};
use crate::steps::StepId;

/// The number of lanes in a row. The lanes are independent of each other.
pub(super) const LANES: usize = 32;
pub(super) type Row = [u16; LANES];

pub(super) struct Propagation<'a> {
    graph: &'a Graph,
    /// The nodes that were reached, each with its row.
    rows: Vec<(StepId, Row)>,
    /// Where each node is in `rows`, if it was reached.
    indexes: ByStep<Option<u32>>,
    /// The ranks of the reached nodes that have not passed their row on yet.
    waiting: BinaryHeap<Reverse<u32>>,
}

impl<'a> Propagation<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            rows: Vec::new(),
            indexes: id_vec![None; graph.order.len()],
            waiting: BinaryHeap::new(),
        }
    }

    /// The row of `node`, which is all zeros if nothing has reached it.
    pub fn row(&self, node: StepId) -> &Row {
        self.indexes[node].map_or(&[0; LANES], |index| &self.rows[index as usize].1)
    }

    /// Marks `node` as reached and returns its row. It must not have passed that row on yet.
    pub fn reach(&mut self, node: StepId) -> &mut Row {
        let index = *self.indexes[node].get_or_insert_with(|| {
            self.waiting.push(Reverse(self.graph.ranks[node]));
            self.rows.push((node, [0; LANES]));
            self.rows.len() as u32 - 1
        });
        &mut self.rows[index as usize].1
    }

    /// Lets the first waiting node pass its row on, and returns it. That row is final, since all the
    /// node's ancestors come earlier in the order.
    pub fn advance(&mut self) -> Option<StepId> {
        let Reverse(rank) = self.waiting.pop()?;
        let node = self.graph.order[rank as usize];
        let row = *self.row(node);
        for &next in &self.graph.outgoing[node] {
            for (own, inherited) in self.reach(next).iter_mut().zip(row) {
                *own = inherited.max(*own);
            }
        }
        Some(node)
    }

    /// Advances until the rows of `targets` are final.
    pub fn advance_past<'b>(&mut self, targets: impl Iterator<Item = &'b StepId>) {
        let ranks = &self.graph.ranks;
        let last = targets.map(|&target| ranks[target]).max();
        while self.advance().is_some_and(|node| Some(ranks[node]) < last) {}
    }

    /// The reached nodes that have not passed their row on yet.
    pub fn waiting(&self) -> impl Iterator<Item = StepId> {
        (self.waiting.iter()).map(|&Reverse(rank)| self.graph.order[rank as usize])
    }

    /// Forgets all rows, in time proportional to their number.
    pub fn clear(&mut self) {
        for (node, _) in self.rows.drain(..) {
            self.indexes[node] = None;
        }
        self.waiting.clear();
    }
}
