//! The proof's own graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_hddl::lists::Lists;

pub(super) struct Network {
    pub incoming: Lists<u32>,
    pub outgoing: Lists<u32>,
    /// Topological, one connected component after the other, and within one near to the plan's order.
    pub order: Vec<u32>,
    /// Each node's index in `order`.
    pub ranks: Vec<u32>,
}

impl Network {
    /// # Errors
    /// The nodes of a cycle, in order.
    pub fn new(actions: u32, node_count: u32, edges: &[(u32, u32)]) -> Result<Self, Vec<u32>> {
        let count = node_count as usize;
        let outgoing = Lists::grouped(count, edges.iter().copied());
        let incoming = Lists::grouped(count, edges.iter().map(|edge| (edge.1, edge.0)));
        let mut unmet: Vec<usize> = (0..node_count).map(|node| incoming[node].len()).collect();
        let mut is_seen = vec![false; count];
        let mut order = Vec::with_capacity(count);
        let (mut flood, mut free) = (Vec::new(), BinaryHeap::new());
        let turn = |node: u32| Reverse((node < actions, node));
        for seed in 0..node_count {
            flood.push(seed);
            while let Some(node) = flood.pop() {
                if !std::mem::replace(&mut is_seen[node as usize], true) {
                    let neighbours = incoming[node].iter().chain(&outgoing[node]);
                    flood.extend(neighbours.filter(|&&other| !is_seen[other as usize]));
                    free.extend(incoming[node].is_empty().then_some(turn(node)));
                }
            }
            while let Some(Reverse((_, node))) = free.pop() {
                order.push(node);
                for &next in &outgoing[node] {
                    unmet[next as usize] -= 1;
                    free.extend((unmet[next as usize] == 0).then_some(turn(next)));
                }
            }
        }
        if order.len() < count {
            return Err(cycle(&incoming, &unmet));
        }
        let mut ranks = vec![0; count];
        for (rank, &node) in (0..).zip(&order) {
            ranks[node as usize] = rank;
        }
        Ok(Self {
            incoming,
            outgoing,
            order,
            ranks,
        })
    }

    /// Marks `nodes` and all that precedes one of them.
    pub fn ancestors(&self, nodes: impl IntoIterator<Item = u32>) -> Vec<bool> {
        let mut is_marked = vec![false; self.order.len()];
        let mut todo: Vec<u32> = nodes.into_iter().collect();
        while let Some(node) = todo.pop() {
            if !std::mem::replace(&mut is_marked[node as usize], true) {
                todo.extend(&self.incoming[node]);
            }
        }
        is_marked
    }

    /// In nodes.
    pub fn longest_path(&self) -> u32 {
        let mut lengths = vec![1; self.order.len()];
        for &node in &self.order {
            for &next in &self.outgoing[node] {
                lengths[next as usize] = lengths[next as usize].max(lengths[node as usize] + 1);
            }
        }
        lengths.into_iter().max().unwrap_or(0)
    }
}

/// A node that could not be sorted has such a predecessor, so walking back must come round.
fn cycle(incoming: &Lists<u32>, unmet: &[usize]) -> Vec<u32> {
    let is_stuck = |node: &u32| unmet[*node as usize] > 0;
    let mut visited_at = vec![None; unmet.len()];
    let mut walk = Vec::new();
    let mut next = (0..unmet.len() as u32).find(is_stuck);
    while let Some(node) = next {
        if let Some(start) = visited_at[node as usize].replace(walk.len()) {
            walk.drain(..start);
            break;
        }
        walk.push(node);
        next = incoming[node].iter().copied().find(is_stuck);
    }
    walk.reverse();
    walk
}
