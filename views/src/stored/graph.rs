//! An order as a graph over the actions' indexes.

use std::collections::VecDeque;

use htnflex_hddl::lists::Lists;
use htnflex_hddl::order::nearest_linearization;

/// Has no cycle.
pub struct Graph {
    pub edges: Vec<(u32, u32)>,
    /// The indexes of the edges that end at each action.
    incoming: Lists<u32>,
    outgoing: Lists<u32>,
    /// The linearization that takes, each time, the ready action that the plan lists first.
    pub sequence: Vec<u32>,
}

impl Graph {
    /// `None` if the edges have a cycle.
    pub fn new(actions: u32, edges: Vec<(u32, u32)>) -> Option<Self> {
        let sequence = nearest_linearization(actions, &edges);
        (sequence.len() == actions as usize).then(|| Self::with_sequence(edges, sequence))
    }

    /// The order of a sequential plan.
    pub fn chain(actions: u32) -> Self {
        let edges = (1..actions).map(|action| (action - 1, action)).collect();
        Self::with_sequence(edges, (0..actions).collect())
    }

    fn with_sequence(edges: Vec<(u32, u32)>, sequence: Vec<u32>) -> Self {
        Self {
            incoming: Lists::grouped(sequence.len(), edges.iter().map(|edge| edge.1).zip(0..)),
            outgoing: Lists::grouped(sequence.len(), edges.iter().map(|edge| edge.0).zip(0..)),
            edges,
            sequence,
        }
    }

    pub fn action_count(&self) -> usize {
        self.sequence.len()
    }

    pub fn predecessors(&self, action: u32) -> impl Iterator<Item = u32> {
        let edges = self.incoming[action].iter();
        edges.map(|&edge| self.edges[edge as usize].0)
    }

    pub fn edge_between(&self, from: u32, to: u32) -> Option<usize> {
        let mut edges = self.outgoing[from].iter().map(|&edge| edge as usize);
        edges.find(|&edge| self.edges[edge].1 == to)
    }

    /// The edges of a shortest path from one action to another, among those that are `usable`.
    pub fn path(&self, from: u32, to: u32, usable: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
        let mut reached_by = vec![None; self.action_count()];
        let mut queue = VecDeque::from([from]);
        while let Some(action) = queue.pop_front() {
            for edge in self.outgoing[action].iter().map(|&edge| edge as usize) {
                let next = self.edges[edge].1;
                if reached_by[next as usize].is_none() && usable(edge) {
                    reached_by[next as usize] = Some(edge);
                    queue.push_back(next);
                }
            }
        }
        let earlier = |&edge: &usize| reached_by[self.edges[edge].0 as usize];
        let mut path: Vec<_> =
            std::iter::successors(Some(reached_by[to as usize]?), earlier).collect();
        path.reverse();
        Some(path)
    }
}
