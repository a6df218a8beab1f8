//! Sparse orders. Nodes that are no actions pass orderings on and count in no figure.

mod chains;
mod frontier;
mod labels;
mod sweep;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_hddl::lists::Lists;

pub(crate) use chains::{Chains, Place};
pub(crate) use labels::Labels;

use crate::part::Part;

/// A graph under construction.
#[derive(Clone)]
pub(crate) struct Edges {
    pub action_count: u32,
    pub node_count: u32,
    pub list: Vec<(u32, u32)>,
}

impl Edges {
    pub fn hierarchy(part: &Part) -> Self {
        Self {
            action_count: part.action_count,
            node_count: part.node_count,
            list: part.hierarchy.clone(),
        }
    }

    /// Adds an edge if it has both ends.
    pub fn add(&mut self, from: impl Into<Option<u32>>, to: impl Into<Option<u32>>) {
        self.list.extend(from.into().zip(to.into()));
    }

    /// A node that follows both.
    pub fn join(&mut self, first: Option<u32>, second: u32) -> u32 {
        let Some(first) = first else { return second };
        let joint = self.new_node();
        self.list.extend([(first, joint), (second, joint)]);
        joint
    }

    /// A node that precedes both.
    pub fn fork(&mut self, first: u32, second: Option<u32>) -> u32 {
        let Some(second) = second else { return first };
        let fork = self.new_node();
        self.list.extend([(fork, first), (fork, second)]);
        fork
    }

    fn new_node(&mut self) -> u32 {
        self.node_count += 1;
        self.node_count - 1
    }

    pub fn finish(&self) -> Dag {
        let (count, edges) = (self.node_count as usize, self.list.iter().copied());
        let successors = Lists::grouped(count, edges.clone());
        let predecessors = Lists::grouped(count, edges.map(|(from, to)| (to, from)));
        let mut waiting: Vec<u32> = (0..self.node_count)
            .map(|node| predecessors[node].len() as u32)
            .collect();
        let (mut actions, mut others) = (BinaryHeap::new(), Vec::new());
        let mut order = Vec::with_capacity(count);
        let mut ready: Vec<u32> = (0..self.node_count)
            .filter(|&node| waiting[node as usize] == 0)
            .collect();
        loop {
            for node in ready.drain(..) {
                if node < self.action_count {
                    actions.push(Reverse(node));
                } else {
                    others.push(node);
                }
            }
            let Some(node) = others.pop().or_else(|| Some(actions.pop()?.0)) else {
                break;
            };
            order.push(node);
            for &next in &successors[node] {
                waiting[next as usize] -= 1;
                ready.extend((waiting[next as usize] == 0).then_some(next));
            }
        }
        debug_assert_eq!(order.len(), count, "the edges have a cycle");
        Dag {
            action_count: self.action_count,
            predecessors,
            successors,
            order,
        }
    }
}

pub(crate) struct Dag {
    pub action_count: u32,
    pub predecessors: Lists<u32>,
    pub successors: Lists<u32>,
    /// Topological, with the actions as near to the plan's order as the edges allow.
    pub order: Vec<u32>,
}

impl Dag {
    pub fn node_count(&self) -> usize {
        self.successors.len()
    }

    pub fn is_action(&self, node: u32) -> bool {
        node < self.action_count
    }

    pub fn reversed(mut self) -> Self {
        std::mem::swap(&mut self.predecessors, &mut self.successors);
        self.order.reverse();
        self
    }

    /// For each node, the most actions on a path that ends in it.
    pub fn depths(&self) -> Vec<u32> {
        let mut depths = vec![0; self.node_count()];
        for &node in &self.order {
            let before = self.predecessors[node]
                .iter()
                .map(|&other| depths[other as usize]);
            depths[node as usize] = before.max().unwrap_or(0) + u32::from(self.is_action(node));
        }
        depths
    }

    pub fn critical_path(&self) -> u32 {
        self.depths().into_iter().max().unwrap_or(0)
    }
}
