//! The precedence graph of a candidate plan. It is built one node at a time in topological order,
//! and it measures its critical path and the ordered pairs of actions in its transitive closure.

use htnflex_base::dag::forward_pass;
use htnflex_base::order::Figures;

use crate::ids::{IdVec, id_vec};

htnflex_base::ids! { pub(super) NodeId; }

/// The first node. An edge from it orders nothing, so it stands for "no predecessor".
pub(super) const START: NodeId = NodeId(0);

/// A graph over actions, and over nodes that only pass orderings on.
#[derive(Default)]
pub(super) struct Graph {
    /// The predecessors of all nodes, end to end.
    pub edges: Vec<NodeId>,
    /// For each node, where its predecessors end.
    ends: IdVec<NodeId, usize>,
    is_action: IdVec<NodeId, bool>,
    pub actions: Vec<NodeId>,
    /// For each node, the actions on the longest chain that ends in it.
    depths: IdVec<NodeId, u32>,
}

impl Graph {
    pub fn clear(&mut self) {
        self.edges.clear();
        self.ends.clear();
        self.is_action.clear();
        self.actions.clear();
        self.close_node(false);
    }

    /// Adds a node whose predecessors are the edges pushed since the last node.
    pub fn close_node(&mut self, is_action: bool) -> NodeId {
        let node = self.ends.push_and_get_key(self.edges.len());
        self.is_action.push(is_action);
        if is_action {
            self.actions.push(node);
        }
        node
    }

    /// Returns a node that follows both `a` and `b`.
    pub fn join(&mut self, a: NodeId, b: NodeId) -> NodeId {
        if a == START || b == START || a == b {
            return a.max(b);
        }
        self.edges.extend([a, b]);
        self.close_node(false)
    }

    /// All nodes but [`START`], in topological order.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> {
        self.ends.keys().skip(1)
    }

    pub fn predecessors(&self, node: NodeId) -> &[NodeId] {
        &self.edges[self.ends[NodeId(node.0 - 1)]..self.ends[node]]
    }

    /// Counts the orderings and the critical path. It reports its work to `spend`, and returns
    /// `None` if that says to stop.
    pub fn measure(&mut self, spend: impl FnMut(usize) -> bool) -> Option<Figures> {
        let depth = |node, deepest| deepest + u32::from(self.is_action[node]);
        let predecessors = |node| self.predecessors(node);
        self.depths = forward_pass(self.ends.len(), self.nodes(), predecessors, depth);
        let orderings = match self.actions.len() {
            0..=64 => self.count::<1>(spend),
            65..=128 => self.count::<2>(spend),
            _ => self.count::<4>(spend),
        }?;
        Some(Figures {
            orderings,
            critical_path: self.depths.iter().copied().max().unwrap_or(0),
            ..Figures::default()
        })
    }

    /// Counts the ordered pairs of actions. Each pass follows `64 * WORDS` actions through the
    /// graph as bits, so that the memory stays linear.
    fn count<const WORDS: usize>(&self, mut spend: impl FnMut(usize) -> bool) -> Option<u64> {
        let mut rows: IdVec<NodeId, _> = id_vec![[0_u64; WORDS]; self.ends.len()];
        let mut pairs = 0;
        for block in self.actions.chunks(64 * WORDS) {
            let (first, mut bit) = (block[0], 0);
            rows[..first].fill([0; WORDS]);
            for node in (first.index()..self.ends.len()).map(NodeId::new) {
                let mut row = [0; WORDS];
                for &before in self.predecessors(node) {
                    let other = rows[before];
                    row = std::array::from_fn(|word| row[word] | other[word]);
                }
                if self.is_action[node] {
                    pairs += u64::from(row.iter().map(|word| word.count_ones()).sum::<u32>());
                    if bit < block.len() {
                        row[bit / 64] |= 1 << (bit % 64);
                        bit += 1;
                    }
                }
                rows[node] = row;
            }
            spend(self.ends.len() - first.index()).then_some(())?;
        }
        Some(pairs)
    }

    /// The actions of a critical path from the last to the first, as places in `actions`.
    /// [`Self::measure`] must have been called.
    pub fn chain(&self) -> impl Iterator<Item = usize> {
        let depth = |node: &NodeId| self.depths[*node];
        let last = self.actions.iter().copied().max_by_key(depth);
        let back = move |&node: &NodeId| {
            let before = self.predecessors(node).iter().copied();
            before.max_by_key(depth).filter(|node| depth(node) > 0)
        };
        std::iter::successors(last, back).filter_map(|node| self.actions.binary_search(&node).ok())
    }
}
