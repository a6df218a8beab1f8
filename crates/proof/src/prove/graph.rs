//! The proof's own directed graph, sorted topologically by Kahn's algorithm (1962). Edges go in,
//! and either an order of the nodes or a cycle comes out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;

use crate::steps::StepId;

pub type ByStep<T> = IdVec<StepId, T>;

pub struct Graph {
    pub incoming: Lists<StepId, StepId>,
    pub outgoing: Lists<StepId, StepId>,
    /// The nodes in topological order. One connected component comes after the other, and each
    /// stays close to the plan's sequence, so that related nodes lie near each other.
    pub order: Vec<StepId>,
    /// Each node's index in `order`.
    pub ranks: ByStep<u32>,
}

impl Graph {
    /// The first `actions` nodes are the actions. Any other node is sorted as early as it can be.
    ///
    /// # Errors
    /// If the edges have a cycle. The error lists its nodes in order.
    pub fn new(
        actions: u32,
        node_count: u32,
        edges: &[(StepId, StepId)],
    ) -> Result<Self, Vec<StepId>> {
        let count = node_count as usize;
        let outgoing = Lists::grouped(count, edges.iter().copied());
        let incoming = Lists::grouped(count, edges.iter().map(|edge| (edge.1, edge.0)));
        let mut unmet: ByStep<u32> = StepId::range(count)
            .map(|node| incoming[node].len() as u32)
            .collect();
        let mut is_seen: ByStep<bool> = id_vec![false; count];
        let mut order = Vec::with_capacity(count);
        let (mut todo, mut ready) = (Vec::new(), BinaryHeap::new());
        // Of the ready nodes, those that are no actions go first, and then the plan's earliest action.
        let priority = |node: StepId| Reverse((node.0 < actions, node));
        for seed in StepId::range(count) {
            // This collects the sources of the seed's weakly connected component.
            todo.push(seed);
            while let Some(node) = todo.pop() {
                if !std::mem::replace(&mut is_seen[node], true) {
                    let neighbours = incoming[node].iter().chain(&outgoing[node]);
                    todo.extend(neighbours.filter(|&&other| !is_seen[other]));
                    ready.extend(incoming[node].is_empty().then_some(priority(node)));
                }
            }
            // Kahn's algorithm then sorts that component.
            while let Some(Reverse((_, node))) = ready.pop() {
                order.push(node);
                for &next in &outgoing[node] {
                    unmet[next] -= 1;
                    ready.extend((unmet[next] == 0).then_some(priority(next)));
                }
            }
        }
        if order.len() < count {
            return Err(cycle(&incoming, &unmet));
        }
        let mut ranks: ByStep<u32> = id_vec![0; count];
        for (rank, &node) in (0..).zip(&order) {
            ranks[node] = rank;
        }
        Ok(Self {
            incoming,
            outgoing,
            order,
            ranks,
        })
    }

    /// Marks `nodes`, and every node that precedes one of them.
    pub fn ancestors(&self, nodes: impl IntoIterator<Item = StepId>) -> ByStep<bool> {
        let mut is_marked: ByStep<bool> = id_vec![false; self.order.len()];
        let mut todo: Vec<StepId> = nodes.into_iter().collect();
        while let Some(node) = todo.pop() {
            if !std::mem::replace(&mut is_marked[node], true) {
                todo.extend(&self.incoming[node]);
            }
        }
        is_marked
    }

    /// The most of the first `counted` nodes on any path.
    pub fn longest_path(&self, counted: usize) -> u32 {
        let mut lengths: ByStep<u32> = id_vec![0; self.order.len()];
        for &node in &self.order {
            let before = self.incoming[node]
                .iter()
                .map(|&other| lengths[other])
                .max();
            lengths[node] = before.unwrap_or(0) + u32::from(node.index() < counted);
        }
        lengths.into_iter().max().unwrap_or(0)
    }
}

/// Finds a cycle. Each node that could not be sorted has a predecessor that could not be sorted
/// either, so a walk backwards must meet itself.
fn cycle(incoming: &Lists<StepId, StepId>, unmet: &ByStep<u32>) -> Vec<StepId> {
    let is_stuck = |node: &StepId| unmet[*node] > 0;
    let mut visited_at: ByStep<_> = id_vec![None; unmet.len()];
    let mut walk = Vec::new();
    let mut next = unmet.keys().find(is_stuck);
    while let Some(node) = next {
        if let Some(start) = visited_at[node].replace(walk.len()) {
            walk.drain(..start);
            break;
        }
        walk.push(node);
        next = incoming[node].iter().copied().find(is_stuck);
    }
    walk.reverse();
    walk
}
