//! The one interface through which the searches prune and rank their nodes.
//!
//! A search describes a [`Node`]. [`Heuristic::distance`] says how far that is from a plan, or that it
//! leads to none. For a node that the search keeps, [`Heuristic::rank`] then weighs that distance
//! into a place on its queue. A new estimate is a field of [`Distance`] and one of [`Weights`].

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::compile::{Call, InferredPreconditions, Literal};
use crate::domains::Value;
use crate::ground::operators::Graph;
use crate::ground::{GroundTaskId, InstanceId};
use crate::ids::{IdVec, StateId, SymbolId};
use crate::landmarks::{Landmarks, Mask};
use crate::lookahead::{self, Estimate, Lookahead};
use crate::state_space::StateSpace;

/// What an action costs. It is above 1 so that a bias can be a fraction of an action.
pub(crate) const ACTION_COST: u32 = 16;
/// A priority has its tie-break in this many low bits.
const TIE_BITS: u32 = 16;
/// What one more action adds to a priority.
pub(crate) const ONE_ACTION: u64 = (ACTION_COST as u64) << TIE_BITS;

/// How much each part counts in a node's rank. The node with the least sum goes first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights {
    /// The weight of the cost so far. With 0, the search is greedy.
    pub spent: u32,
    /// The weight of the fewest actions that the remaining tasks take.
    pub rest: u32,
    /// The weight of each action of the relaxed plan.
    pub relaxed: u32,
    /// The weight of each landmark that is still missing.
    pub landmarks: u32,
    /// The weight of each earlier node of the same kind, which drives the search to try new things.
    pub repeats: u32,
}

impl Weights {
    pub const NONE: Self = Self {
        spent: 0,
        rest: 0,
        relaxed: 0,
        landmarks: 0,
        repeats: 0,
    };
}

/// What the heuristic is told about a node of a search.
pub(crate) struct Node {
    pub state: StateId,
    /// The cost of the actions so far, at [`ACTION_COST`] each.
    pub spent: u64,
    /// The estimate for the tasks that the node holds.
    pub tasks: Estimate,
    /// The estimate for the tasks that its callers still have to do afterwards.
    pub later: Estimate,
}

/// How far a node is from a plan.
pub(crate) struct Distance {
    /// The fewest actions that its remaining tasks take.
    pub actions: u64,
    /// The actions of its relaxed plan. Only a search that has a [`crate::composition`] knows them.
    pub relaxed: u32,
    /// How many landmarks it has yet to reach.
    pub landmarks: u32,
    /// A number of actions that the search adds for reasons of its own. It is not weighted.
    pub penalty: u64,
}

/// A node's place on a queue.
pub(crate) struct Rank {
    /// The weighted sum, at [`ACTION_COST`] for an action.
    pub cost: u64,
    /// The part of the sum that is still to come, in actions. The nearer of two equal nodes goes first.
    pub tie_break: u64,
}

impl Rank {
    /// Both numbers in one. The least goes first.
    pub fn priority(&self) -> u64 {
        self.cost << TIE_BITS | self.tie_break.min((1 << TIE_BITS) - 1)
    }
}

pub(crate) struct Heuristic {
    weights: Weights,
    /// If set, only plans with fewer actions are wanted.
    shorter_than: Option<u32>,
    landmarks: Landmarks,
    /// Without it, tasks are estimated by their names alone.
    lookahead: Option<Lookahead>,
    /// How often each kind of node was ranked. Kinds are told apart by their hashes alone, since a
    /// collision only changes the order of the search.
    visits: FxHashMap<u64, u32>,
}

impl Heuristic {
    /// The landmarks come from `goals`. With `needs`, there is a lookahead that prunes by them.
    pub fn new(
        space: &mut StateSpace,
        weights: Weights,
        shorter_than: Option<u32>,
        goals: &[Literal],
        needs: Option<&InferredPreconditions>,
    ) -> Self {
        Self {
            weights,
            shorter_than,
            landmarks: Landmarks::new(space, goals),
            lookahead: needs.map(|needs| Lookahead::new(space, needs)),
            visits: FxHashMap::default(),
        }
    }

    /// The estimate for a task with `args`, which may be open.
    pub fn of_task(&mut self, space: &mut StateSpace, task: SymbolId, args: &[Value]) -> Estimate {
        match &mut self.lookahead {
            Some(lookahead) => lookahead.of(space, &self.landmarks, task, args),
            None => Estimate {
                length: space.model.lengths[task],
                reach: Mask::MAX,
            },
        }
    }

    /// The estimate for all of `calls` together.
    pub fn of_calls<'c>(
        &mut self,
        space: &mut StateSpace,
        calls: impl IntoIterator<Item = &'c Call>,
        binding: &[Value],
    ) -> Estimate {
        calls.into_iter().fold(Estimate::NOTHING, |sum, call| {
            sum.and(self.of_task(space, call.symbol, &Value::all_of(&call.args, binding)))
        })
    }

    /// The estimate for each task of `graph`, if only these `instances` are used.
    pub fn of_ground_tasks(
        &self,
        space: &mut StateSpace,
        graph: &Graph,
        instances: &[InstanceId],
    ) -> IdVec<GroundTaskId, Estimate> {
        lookahead::of_ground_tasks(space, &self.landmarks, graph, instances)
    }

    /// Returns `None` for a dead end: a task has no decomposition, no task can reach a landmark that
    /// is missing, or every plan would be too long.
    pub fn distance(&mut self, space: &mut StateSpace, node: &Node) -> Option<Distance> {
        let missing = self.landmarks.missing(space, node.state);
        let actions = u64::from(node.tasks.length) + u64::from(node.later.length);
        let length = node.spent / u64::from(ACTION_COST) + actions;
        let is_dead_end = !node.tasks.is_possible()
            || missing.mask & !(node.tasks.reach | node.later.reach) != 0
            || self
                .shorter_than
                .is_some_and(|limit| length >= limit.into());
        (!is_dead_end).then_some(Distance {
            actions,
            relaxed: 0,
            landmarks: missing.count,
            penalty: 0,
        })
    }

    /// Ranks a node that is new to the search. Nodes of an equal `kind` count as repeats.
    pub fn rank(&mut self, node: &Node, distance: &Distance, kind: impl Hash) -> Rank {
        let weights = self.weights;
        let mut to_come = u64::from(weights.rest) * distance.actions
            + u64::from(weights.relaxed) * u64::from(distance.relaxed)
            + u64::from(weights.landmarks * distance.landmarks)
            + distance.penalty;
        if weights.repeats > 0 {
            let visits = self.visits.entry(FxBuildHasher.hash_one(kind)).or_default();
            to_come += u64::from(weights.repeats) * u64::from(*visits);
            *visits = visits.saturating_add(1);
        }
        Rank {
            cost: u64::from(weights.spent) * node.spent + u64::from(ACTION_COST) * to_come,
            tie_break: to_come,
        }
    }

    pub fn bytes(&self) -> usize {
        let lookahead = self.lookahead.as_ref().map_or(0, Lookahead::bytes);
        lookahead + self.landmarks.bytes() + 20 * self.visits.capacity()
    }
}
