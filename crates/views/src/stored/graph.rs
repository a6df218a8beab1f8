//! A stored order as a graph over the actions, with the questions that the views ask of it.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Deref;

use htnflex_base::dag::Dag;
use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::order::PlanActionId;

htnflex_base::ids! {
    /// An edge, by its position in the list that its stage has stored.
    pub EdgeId;
}

/// A [`Dag`] of actions whose edges have ids, so that the reason for an edge can be looked up. Its
/// order always takes the ready action that the plan lists first.
pub struct Graph {
    dag: Dag<PlanActionId>,
    pub edges: IdVec<EdgeId, (PlanActionId, PlanActionId)>,
    /// The edges that start at each action.
    outgoing: Lists<EdgeId, PlanActionId>,
}

impl Deref for Graph {
    type Target = Dag<PlanActionId>;

    fn deref(&self) -> &Self::Target {
        &self.dag
    }
}

impl Graph {
    /// Returns `None` if the edges have a cycle.
    pub fn new(actions: u32, edges: Vec<(PlanActionId, PlanActionId)>) -> Option<Self> {
        let dag = Dag::new(actions as usize, &edges).ok()?;
        Some(Self::with_edge_ids(dag, edges))
    }

    /// The order of a sequential plan.
    pub fn chain(actions: u32) -> Self {
        let sequence = (0..actions).map(PlanActionId);
        let edges: Vec<_> = sequence.clone().zip(sequence.skip(1)).collect();
        Self::with_edge_ids(Dag::acyclic(actions as usize, &edges, Reverse), edges)
    }

    fn with_edge_ids(dag: Dag<PlanActionId>, edges: Vec<(PlanActionId, PlanActionId)>) -> Self {
        let sources = edges.iter().map(|&(from, _)| from);
        Self {
            outgoing: Lists::grouped(dag.node_count(), sources.zip(EdgeId::range(edges.len()))),
            edges: edges.into(),
            dag,
        }
    }

    pub fn action_count(&self) -> usize {
        self.node_count()
    }

    /// The actions from which an edge leads to `action`.
    pub fn predecessors(&self, action: PlanActionId) -> impl Iterator<Item = PlanActionId> {
        self.predecessors[action].iter().copied()
    }

    /// For each action, the most actions on a chain before it.
    pub fn layers(&self) -> IdVec<PlanActionId, u32> {
        self.earliest_starts(|_| 0, |_| 1)
    }

    /// Counts the ordered pairs of actions. It follows 128 actions at a time through the graph, as
    /// the bits of one number, so that it needs no closure in memory.
    pub fn orderings(&self) -> u64 {
        let mut count = 0;
        for start in (0..self.action_count()).step_by(128) {
            let mut before: IdVec<PlanActionId, u128> = id_vec![0; self.action_count()];
            for (place, &action) in self.order[start..].iter().enumerate() {
                let earlier = (self.predecessors(action)).fold(0, |set, other| set | before[other]);
                count += u64::from(u128::count_ones(earlier));
                before[action] = earlier | 1_u128.checked_shl(place as u32).unwrap_or(0);
            }
        }
        count
    }

    /// A chain with the most actions. Where there is a choice, it takes the predecessor that is
    /// nearest in the plan.
    pub fn longest_chain(&self) -> Vec<PlanActionId> {
        let layer = self.layers();
        let depth = |action: &PlanActionId| layer[*action];
        let last = layer.keys().rev().max_by_key(depth);
        let earlier = |action: &PlanActionId| {
            let nearness =
                |other: &PlanActionId| (depth(other), Reverse(other.0.abs_diff(action.0)));
            self.predecessors(*action).max_by_key(nearness)
        };
        let mut path: Vec<_> = std::iter::successors(last, earlier).collect();
        path.reverse();
        path
    }

    pub fn edge_between(&self, from: PlanActionId, to: PlanActionId) -> Option<EdgeId> {
        let mut edges = self.outgoing[from].iter().copied();
        edges.find(|&edge| self.edges[edge].1 == to)
    }

    /// The edges of a shortest path from one action to another, among those that are `usable`.
    pub fn path(
        &self,
        from: PlanActionId,
        to: PlanActionId,
        usable: impl Fn(EdgeId) -> bool,
    ) -> Option<Vec<EdgeId>> {
        let mut reached_by: IdVec<PlanActionId, _> = id_vec![None; self.action_count()];
        let mut queue = VecDeque::from([from]);
        while let Some(action) = queue.pop_front() {
            for edge in self.outgoing[action].iter().copied() {
                let next = self.edges[edge].1;
                if reached_by[next].is_none() && usable(edge) {
                    reached_by[next] = Some(edge);
                    queue.push_back(next);
                }
            }
        }
        let earlier = |&edge: &EdgeId| reached_by[self.edges[edge].0];
        let mut path: Vec<_> = std::iter::successors(Some(reached_by[to]?), earlier).collect();
        path.reverse();
        Some(path)
    }
}
