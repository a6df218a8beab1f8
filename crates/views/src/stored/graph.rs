//! An order as a graph over the actions.

use std::collections::VecDeque;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::order::{PlanActionId, nearest_linearization};

htnflex_base::ids! {
    /// An edge, by its place among its stage's.
    pub EdgeId;
}

/// Has no cycle.
pub struct Graph {
    pub edges: IdVec<EdgeId, (PlanActionId, PlanActionId)>,
    /// The edges that end at each action.
    incoming: Lists<EdgeId, PlanActionId>,
    outgoing: Lists<EdgeId, PlanActionId>,
    /// The linearization that takes, each time, the ready action that the plan lists first.
    pub sequence: Vec<PlanActionId>,
}

impl Graph {
    /// `None` if the edges have a cycle.
    pub fn new(actions: u32, edges: Vec<(PlanActionId, PlanActionId)>) -> Option<Self> {
        let sequence = nearest_linearization(actions, &edges);
        (sequence.len() == actions as usize).then(|| Self::with_sequence(edges, sequence))
    }

    /// The order of a sequential plan.
    pub fn chain(actions: u32) -> Self {
        let sequence = (0..actions).map(PlanActionId);
        let edges = sequence.clone().zip(sequence.clone().skip(1)).collect();
        Self::with_sequence(edges, sequence.collect())
    }

    fn with_sequence(
        edges: Vec<(PlanActionId, PlanActionId)>,
        sequence: Vec<PlanActionId>,
    ) -> Self {
        Self {
            incoming: Lists::grouped(
                sequence.len(),
                edges
                    .iter()
                    .map(|edge| edge.1)
                    .zip(EdgeId::range(edges.len())),
            ),
            outgoing: Lists::grouped(
                sequence.len(),
                edges
                    .iter()
                    .map(|edge| edge.0)
                    .zip(EdgeId::range(edges.len())),
            ),
            edges: edges.into(),
            sequence,
        }
    }

    pub fn action_count(&self) -> usize {
        self.sequence.len()
    }

    pub fn predecessors(&self, action: PlanActionId) -> impl Iterator<Item = PlanActionId> {
        let edges = self.incoming[action].iter();
        edges.map(|&edge| self.edges[edge].0)
    }

    /// For each action, the most actions on a chain before it.
    pub fn layers(&self) -> IdVec<PlanActionId, u32> {
        let mut layer: IdVec<PlanActionId, u32> = id_vec![0; self.action_count()];
        for &action in &self.sequence {
            let after = self.predecessors(action).map(|it| layer[it] + 1);
            layer[action] = after.max().unwrap_or(0);
        }
        layer
    }

    /// The number of ordered pairs. It follows 128 actions at a time through the graph.
    pub fn orderings(&self) -> u64 {
        let mut count = 0;
        for start in (0..self.action_count()).step_by(128) {
            let mut before: IdVec<PlanActionId, u128> = id_vec![0; self.action_count()];
            for (place, &action) in self.sequence[start..].iter().enumerate() {
                let earlier = (self.predecessors(action)).fold(0, |set, it| set | before[it]);
                count += u64::from(u128::count_ones(earlier));
                before[action] = earlier | 1_u128.checked_shl(place as u32).unwrap_or(0);
            }
        }
        count
    }

    /// Of several, one that keeps to neighbours in the plan.
    pub fn longest_chain(&self) -> Vec<PlanActionId> {
        let layer = self.layers();
        let depth = |action: &PlanActionId| layer[*action];
        let last = layer.keys().rev().max_by_key(depth);
        let earlier = |action: &PlanActionId| {
            let nearness =
                |it: &PlanActionId| (depth(it), std::cmp::Reverse(it.0.abs_diff(action.0)));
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
