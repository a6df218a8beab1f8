//! The graph of a subplan's order: its edges while they are collected, and the sorted graph.

use std::cmp::Reverse;
use std::ops::Deref;

use htnflex_base::dag::{Dag, forward_pass};
use htnflex_base::time::resources::Mode;

use crate::ids::{ByNode, NodeId};
use crate::subplan::Subplan;

/// A graph under construction. Its first `action_count` nodes are actions.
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

    /// Adds those of a solver's `arcs` whose literal is true in its solution.
    pub fn with_arcs<Lit: Copy>(
        mut self,
        arcs: &[(NodeId, NodeId, Lit)],
        is_true: impl Fn(Lit) -> bool,
    ) -> Self {
        let chosen = arcs.iter().filter(|&&(.., literal)| is_true(literal));
        self.list.extend(chosen.map(|&(from, to, _)| (from, to)));
        self
    }

    /// Returns a node that follows both, and adds one if there are two.
    pub fn join(&mut self, first: Option<NodeId>, second: NodeId) -> NodeId {
        let Some(first) = first else { return second };
        let joint = self.new_node();
        self.list.extend([(first, joint), (second, joint)]);
        joint
    }

    /// Returns a node that precedes both, and adds one if there are two.
    pub fn fork(&mut self, first: NodeId, second: Option<NodeId>) -> NodeId {
        let Some(second) = second else { return first };
        let fork = self.new_node();
        self.list.extend([(fork, first), (fork, second)]);
        fork
    }

    /// Orders the users of one resource as they are listed, but for those that share it.
    pub fn add_turns(&mut self, users: &[(NodeId, Mode)]) {
        let mut turns = users.chunk_by(|(_, a), (_, b)| !a.excludes(*b));
        let mut earlier = turns.next().unwrap_or_default();
        for turn in turns {
            let end = (earlier.iter()).fold(None, |end, &(step, _)| Some(self.join(end, step)));
            for &(step, _) in turn {
                self.add(end, step);
            }
            earlier = turn;
        }
    }

    fn new_node(&mut self) -> NodeId {
        self.node_count += 1;
        NodeId(self.node_count - 1)
    }

    /// Sorts the graph, which must have no cycle.
    pub fn finish(&self) -> Precedences {
        let priority = |node: NodeId| (node.0 >= self.action_count, Reverse(node));
        Precedences {
            action_count: self.action_count,
            dag: Dag::acyclic(self.node_count as usize, &self.list, priority),
        }
    }
}

/// A [`Dag`] whose first `action_count` nodes are actions. Its order has the actions as near to the
/// plan's order as the edges allow, and every other node as early as possible.
#[derive(Clone)]
pub(crate) struct Precedences {
    pub action_count: u32,
    dag: Dag<NodeId>,
}

impl Deref for Precedences {
    type Target = Dag<NodeId>;

    fn deref(&self) -> &Self::Target {
        &self.dag
    }
}

impl Precedences {
    pub fn is_action(&self, node: NodeId) -> bool {
        node.0 < self.action_count
    }

    pub fn into_order(self) -> Vec<NodeId> {
        self.dag.order
    }

    pub fn reversed(self) -> Self {
        Self {
            dag: self.dag.reversed(),
            ..self
        }
    }

    /// For each node, the most actions on a path that ends in it.
    pub fn depths(&self) -> ByNode<u32> {
        let count = |node, before| before + u32::from(self.is_action(node));
        let order = self.order.iter().copied();
        forward_pass(
            self.node_count(),
            order,
            |node| &self.predecessors[node],
            count,
        )
    }

    /// The most actions on any path.
    pub fn critical_path(&self) -> u32 {
        self.depths().into_iter().max().unwrap_or(0)
    }
}
