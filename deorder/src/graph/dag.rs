//! A directed acyclic graph, sorted topologically by Kahn's algorithm (1962). Edges go in, and each
//! node's neighbours and an order of the nodes come out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::ids::{Id, id_vec};
use htnflex_base::lists::Lists;

use crate::ids::{ByNode, NodeId};
use crate::subplan::Subplan;

/// A graph under construction.
#[derive(Clone)]
pub(crate) struct Edges {
    pub action_count: u32,
    pub node_count: u32,
    pub list: Vec<(NodeId, NodeId)>,
}

impl Edges {
    pub fn hierarchy(subplan: &Subplan) -> Self {
        Self {
            action_count: subplan.action_count,
            node_count: subplan.node_count,
            list: subplan.hierarchy.clone(),
        }
    }

    /// Adds an edge if it has both ends.
    pub fn add(&mut self, from: impl Into<Option<NodeId>>, to: impl Into<Option<NodeId>>) {
        self.list.extend(from.into().zip(to.into()));
    }

    /// A node that follows both.
    pub fn join(&mut self, first: Option<NodeId>, second: NodeId) -> NodeId {
        let Some(first) = first else { return second };
        let joint = self.new_node();
        self.list.extend([(first, joint), (second, joint)]);
        joint
    }

    /// A node that precedes both.
    pub fn fork(&mut self, first: NodeId, second: Option<NodeId>) -> NodeId {
        let Some(second) = second else { return first };
        let fork = self.new_node();
        self.list.extend([(fork, first), (fork, second)]);
        fork
    }

    fn new_node(&mut self) -> NodeId {
        self.node_count += 1;
        NodeId(self.node_count - 1)
    }

    pub fn finish(&self) -> Dag {
        let (count, edges) = (self.node_count as usize, self.list.iter().copied());
        let successors = Lists::grouped(count, edges.clone());
        let predecessors = Lists::grouped(count, edges.map(|(from, to)| (to, from)));
        let mut waiting: ByNode<u32> = NodeId::range(count)
            .map(|node| predecessors[node].len() as u32)
            .collect();
        let (mut actions, mut others) = (BinaryHeap::new(), Vec::new());
        let mut order = Vec::with_capacity(count);
        let mut ready: Vec<NodeId> = NodeId::range(count)
            .filter(|&node| waiting[node] == 0)
            .collect();
        loop {
            for node in ready.drain(..) {
                if node.0 < self.action_count {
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
                waiting[next] -= 1;
                ready.extend((waiting[next] == 0).then_some(next));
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

#[derive(Clone)]
pub(crate) struct Dag {
    pub action_count: u32,
    pub predecessors: Lists<NodeId, NodeId>,
    pub successors: Lists<NodeId, NodeId>,
    /// Topological, with the actions as near to the plan's order as the edges allow.
    pub order: Vec<NodeId>,
}

impl Dag {
    pub fn node_count(&self) -> usize {
        self.successors.len()
    }

    pub fn is_action(&self, node: NodeId) -> bool {
        node.0 < self.action_count
    }

    pub fn reversed(mut self) -> Self {
        std::mem::swap(&mut self.predecessors, &mut self.successors);
        self.order.reverse();
        self
    }

    /// For each node, the most actions on a path that ends in it.
    pub fn depths(&self) -> ByNode<u32> {
        let mut depths: ByNode<u32> = id_vec![0; self.node_count()];
        for &node in &self.order {
            let before = self.predecessors[node].iter().map(|&other| depths[other]);
            depths[node] = before.max().unwrap_or(0) + u32::from(self.is_action(node));
        }
        depths
    }

    pub fn critical_path(&self) -> u32 {
        self.depths().into_iter().max().unwrap_or(0)
    }
}
