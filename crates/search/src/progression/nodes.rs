//! The settings and the tables of a progression search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use crate::compile::Literal;
use crate::deferred::{Deferred, Queued};
use crate::domains::{Binding, Value};
use crate::heuristic::{Heuristic, Weights};
use crate::ids::{IdVec, RuleId};
use crate::intern::Interner;
use crate::state_space::RemainingBindings;

/// How a progression search prunes and ranks its nodes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Config {
    /// Nodes that the same move reached in the same state count as repeats.
    pub weights: Weights,
    /// Whether to put off the end of a chain of tasks. Ending one looks like progress, but often
    /// strands the chains that should interleave with it.
    pub keeps_threads: bool,
    /// With a seed, ties are broken at random and not by the order of declaration.
    pub shuffle: Option<u64>,
    /// If set, only plans with fewer actions are wanted.
    pub shorter_than: Option<u32>,
}

htnflex_base::ids! {
    pub(super) NodeId;
    pub(super) NetworkId;
    pub(super) BindingId;
}

/// The parent of an initial node.
pub(super) const NO_NODE: NodeId = NodeId(u32::MAX);

/// How a node was first reached: a rule was applied to a task of its parent.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub parent: NodeId,
    pub task: u32,
    pub rule: RuleId,
    pub binding: BindingId,
    /// The number of actions on the way to the node.
    pub spent: u32,
    /// How many tasks without a successor have been decomposed into nothing.
    pub ended: u32,
}

/// An entry of the queue: a priority, a node, and the first of its tasks whose moves have yet to be
/// listed. The newest node wins a tie.
pub(super) type Entry = (Reverse<u64>, Queued<NodeId>, u32);

/// What a batch of deferred bindings is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The bindings are those of the initial network.
    Start,
    /// They apply a rule to a task of a node.
    Apply {
        node: NodeId,
        task: usize,
        rule: RuleId,
    },
    /// They bind the variables that a task of a node repeats.
    Ground { node: NodeId, task: usize },
}

/// The moves from one node: tasks, each with a rule and a binding under which it applies.
#[derive(Default)]
pub(super) struct Options {
    pub listed: Vec<(usize, RuleId, Binding)>,
    pub remaining: Vec<(Purpose, RemainingBindings)>,
}

/// A progression search under way.
pub(crate) struct Progression {
    pub(super) keeps_threads: bool,
    /// For each rule, what must hold as it applies, beyond its own precondition.
    pub(super) needs: IdVec<RuleId, Vec<Literal>>,
    pub(super) heuristic: Heuristic,
    pub(super) rng: Option<Rng>,
    pub(super) networks: Interner<NetworkId, u8>,
    pub(super) bindings: Interner<BindingId, Value>,
    /// A node's key holds its network, its state, and the start and the end of its focus.
    pub(super) nodes: Interner<NodeId, u32>,
    pub(super) moves: IdVec<NodeId, Move>,
    pub(super) queue: BinaryHeap<Entry>,
    /// The worst priority of the last entry served and of those pushed since.
    pub(super) worst: u64,
    pub(super) deferred: Deferred<Purpose>,
    /// The bytes of the network that is about to be added. The buffer is used again and again.
    pub(super) packed: Vec<u8>,
}
