//! The nodes of a progression search, and how they are ranked.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use crate::compile::Literal;
use crate::deferred::{Deferred, Queued};
use crate::domains::{Binding, Value};
use crate::ids::{IdVec, RuleId};
use crate::intern::Interner;
use crate::landmarks::Landmarks;
use crate::lookahead::Lookahead;
use crate::state_space::Unlisted;
use crate::visits::VisitCounts;

/// How nodes are ranked: by the weighted sum of these, the least first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights {
    /// Actions so far.
    pub spent: u32,
    /// The fewest actions that the network still holds.
    pub rest: u32,
    pub landmarks: u32,
    /// Earlier nodes that were reached by the same move in the same state.
    pub repeats: u32,
    /// Puts off ending a thread, which looks like progress and often leaves the others stranded.
    pub keeps_threads: bool,
    /// Breaks ties at random, not by order of declaration.
    pub shuffle: Option<u64>,
    /// Only plans with fewer actions are wanted.
    pub shorter_than: Option<u32>,
}

htnflex_base::ids! {
    pub(super) NodeId;
    pub(super) NetworkId;
    pub(super) BindingId;
}

/// The parent of an initial node.
pub(super) const NO_NODE: NodeId = NodeId(u32::MAX);

/// How a node was first reached.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub parent: NodeId,
    pub task: u32,
    pub rule: RuleId,
    pub binding: BindingId,
    pub spent: u32,
    /// How many tasks without a successor have been decomposed into nothing.
    pub ended: u32,
}

/// A priority, a node, and the first of its tasks that has yet to move. The newest node wins a tie.
pub(super) type Entry = (Reverse<u64>, Queued<NodeId>, u32);

/// What some bindings that wait for their turn are for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// To start from the initial network.
    Start,
    /// To apply a rule to a task of a node.
    Apply {
        node: NodeId,
        task: usize,
        rule: RuleId,
    },
    /// To bind the variables that a task of a node repeats.
    Ground { node: NodeId, task: usize },
}

/// The moves from one node: tasks, each with a rule and a binding under which it applies.
#[derive(Default)]
pub(super) struct Options {
    pub listed: Vec<(usize, RuleId, Binding)>,
    pub unlisted: Vec<(Purpose, Unlisted)>,
}

pub(crate) struct Progression {
    pub(super) weights: Weights,
    /// For each rule, what must hold as it applies, beyond its own precondition.
    pub(super) needs: IdVec<RuleId, Vec<Literal>>,
    pub(super) landmarks: Landmarks,
    pub(super) lookahead: Lookahead,
    pub(super) visits: VisitCounts,
    pub(super) rng: Option<Rng>,
    pub(super) networks: Interner<NetworkId, u8>,
    pub(super) bindings: Interner<BindingId, Value>,
    /// Network, state, and the range of tasks that may move next.
    pub(super) nodes: Interner<NodeId, u32>,
    pub(super) moves: IdVec<NodeId, Move>,
    pub(super) queue: BinaryHeap<Entry>,
    /// The worst priority of the last entry served and of those pushed since.
    pub(super) worst: u64,
    pub(super) deferred: Deferred<Purpose>,
    pub(super) packed: Vec<u8>,
}
