//! A directed acyclic graph, with a topological order and start times.
//!
//! Edges go in, and Kahn's algorithm (1962) sorts the nodes or finds a cycle. Given a duration for
//! each node, the forward and backward passes of the critical path method (Kelley and Walker, 1959)
//! tell how early and how late each node can start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;
use std::ops::{Add, Sub};

use crate::ids::{Id, IdVec, id_vec};
use crate::lists::Lists;

/// A graph without cycles whose nodes are the first ids of type `N`.
///
/// ```
/// use htnflex_base::dag::Dag;
///
/// htnflex_base::ids! { Job; }
///
/// let dag = Dag::new(3, &[(Job(2), Job(0))]).unwrap();
/// assert_eq!(dag.order, [Job(1), Job(2), Job(0)]);
/// assert_eq!(dag.earliest_starts(|_| 0, |_| 5).raw, [5, 0, 0]);
/// assert_eq!(dag.latest_starts(10, |_| 5).raw, [5, 5, 0]);
/// ```
#[derive(Clone, Debug)]
pub struct Dag<N> {
    /// The nodes from which an edge leads to each node, in the order of the edges.
    pub predecessors: Lists<N, N>,
    /// The nodes to which an edge leads from each node, in the order of the edges.
    pub successors: Lists<N, N>,
    /// All nodes, each after its predecessors.
    pub order: Vec<N>,
}

impl<N: Id + Ord> Dag<N> {
    /// The graph of `count` nodes. Its order always takes the lowest node that is ready.
    ///
    /// # Errors
    /// If the edges have a cycle, the error lists its nodes, starting with the lowest.
    pub fn new(count: usize, edges: &[(N, N)]) -> Result<Self, Vec<N>> {
        let dag = Self::sort(count, edges, Reverse);
        dag.cycle().map_or(Ok(dag), Err)
    }

    /// The graph of edges that are known to have no cycle. Its order always takes the ready node
    /// with the greatest `priority`.
    pub fn acyclic<P: Ord>(count: usize, edges: &[(N, N)], priority: impl FnMut(N) -> P) -> Self {
        let dag = Self::sort(count, edges, priority);
        debug_assert_eq!(dag.order.len(), count, "the edges have a cycle");
        dag
    }

    /// Leaves the nodes that are on a cycle, or after one, out of the order.
    fn sort<P: Ord>(count: usize, edges: &[(N, N)], priority: impl FnMut(N) -> P) -> Self {
        let mut dag = Self {
            predecessors: Lists::grouped(count, edges.iter().map(|&(from, to)| (to, from))),
            successors: Lists::grouped(count, edges.iter().copied()),
            order: Vec::new(),
        };
        dag.order = dag.order_by(priority);
        dag
    }

    /// A cycle among the nodes that the order leaves out, if it leaves out any.
    fn cycle(&self) -> Option<Vec<N>> {
        let mut is_sorted = vec![false; self.node_count()];
        for node in &self.order {
            is_sorted[node.index()] = true;
        }
        // Each node that is left out has a predecessor that is, so a walk back must come round.
        let is_left_out = |node: &N| !is_sorted[node.index()];
        let back = |node: &N| self.predecessors[*node].iter().copied().rfind(is_left_out);
        let stuck = self.nodes().find(is_left_out);
        let start = iter::successors(stuck, back).nth(self.node_count())?;
        let others = iter::successors(back(&start), back).take_while(|&node| node != start);
        let mut cycle: Vec<N> = iter::once(start).chain(others).collect();
        cycle.reverse();
        let lowest = (0..cycle.len()).min_by_key(|&index| cycle[index])?;
        cycle.rotate_left(lowest);
        Some(cycle)
    }

    pub fn node_count(&self) -> usize {
        self.successors.len()
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = N> + Clone + use<N> {
        N::range(self.node_count())
    }

    /// The topological order that always takes the ready node with the greatest `priority`.
    pub fn order_by<P: Ord>(&self, mut priority: impl FnMut(N) -> P) -> Vec<N> {
        let in_degree = |node| self.predecessors[node].len();
        let mut waiting: Vec<usize> = self.nodes().map(in_degree).collect();
        let sources = self.nodes().filter(|&node| in_degree(node) == 0);
        let mut ready: BinaryHeap<_> = sources.map(|node| (priority(node), node)).collect();
        let mut order = Vec::with_capacity(waiting.len());
        while let Some((_, node)) = ready.pop() {
            order.push(node);
            for &next in &self.successors[node] {
                waiting[next.index()] -= 1;
                if waiting[next.index()] == 0 {
                    ready.push((priority(next), next));
                }
            }
        }
        order
    }

    /// The graph with every edge turned round.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        std::mem::swap(&mut self.predecessors, &mut self.successors);
        self.order.reverse();
        self
    }
}

impl<N: Id + Ord> Dag<N>
where
    usize: From<N>,
{
    /// When each node starts if it waits only for its `release` time and its predecessors' ends.
    pub fn earliest_starts<T: Length>(
        &self,
        release: impl Fn(N) -> T,
        duration: impl Fn(N) -> T,
    ) -> IdVec<N, T> {
        let order = self.order.iter().copied();
        longest_paths(order, &self.predecessors, release, duration)
    }

    /// The time that must pass after each node ends: its own `margin`, or the longest path through
    /// its successors and their margins if that is more.
    pub fn tails<T: Length>(
        &self,
        margin: impl Fn(N) -> T,
        duration: impl Fn(N) -> T,
    ) -> IdVec<N, T> {
        let order = self.order.iter().rev().copied();
        longest_paths(order, &self.successors, margin, duration)
    }

    /// How late each node can start if all must end by `deadline`, which no path may exceed.
    pub fn latest_starts<T: Length + Sub<Output = T>>(
        &self,
        deadline: T,
        duration: impl Fn(N) -> T,
    ) -> IdVec<N, T> {
        let tails = self.tails(|_| T::default(), &duration);
        let latest = |node| deadline - tails[node] - duration(node);
        self.nodes().map(latest).collect()
    }
}

/// What a path is measured in: a time or a count of nodes. The default is zero.
pub trait Length: Copy + Ord + Default + Add<Output = Self> {}

impl<T: Copy + Ord + Default + Add<Output = T>> Length for T {}

/// For each node, the longest path that leads up to it through `earlier`, or `least` if that is more.
fn longest_paths<N: Id, T: Length>(
    order: impl Iterator<Item = N>,
    earlier: &Lists<N, N>,
    least: impl Fn(N) -> T,
    duration: impl Fn(N) -> T,
) -> IdVec<N, T>
where
    usize: From<N>,
{
    let mut paths: IdVec<N, T> = id_vec![T::default(); earlier.len()];
    let place = |node, ready: T| {
        paths[node] = ready.max(least(node));
        paths[node] + duration(node)
    };
    forward_pass(earlier.len(), order, |node| &earlier[node], place);
    paths
}

/// Visits the nodes of a graph in a topological `order`, and returns the end of each.
///
/// `place` gets a node and the last end among its predecessors, and returns the node's own end. A
/// scheduler makes the node wait there for whatever else it needs, such as a resource.
pub fn forward_pass<'a, N: Id + 'a, T: Copy + Ord + Default>(
    node_count: usize,
    order: impl IntoIterator<Item = N>,
    predecessors: impl Fn(N) -> &'a [N],
    mut place: impl FnMut(N, T) -> T,
) -> IdVec<N, T> {
    let mut ends = vec![T::default(); node_count];
    for node in order {
        let earlier_ends = predecessors(node).iter().map(|other| ends[other.index()]);
        ends[node.index()] = place(node, earlier_ends.max().unwrap_or_default());
    }
    ends.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::ids! { Node; }

    fn graph(count: usize, edges: &[(u32, u32)]) -> Result<Dag<Node>, Vec<Node>> {
        let edges: Vec<_> = edges.iter().map(|&(a, b)| (Node(a), Node(b))).collect();
        Dag::new(count, &edges)
    }

    #[test]
    fn a_cycle_is_listed_without_the_nodes_around_it() {
        let cycle = graph(5, &[(4, 3), (3, 1), (1, 2), (2, 3), (2, 0)]).unwrap_err();
        assert_eq!(cycle, [Node(1), Node(2), Node(3)]);
        assert_eq!(graph(1, &[(0, 0)]).unwrap_err(), [Node(0)]);
    }

    #[test]
    fn start_times_heed_releases_and_margins() {
        let dag = graph(4, &[(0, 1), (0, 2), (1, 3), (2, 3)]).unwrap();
        let duration = |node: Node| [1, 5, 2, 1][node.index()];
        let seven_for_node_two = |node| if node == Node(2) { 7 } else { 0 };
        let starts = dag.earliest_starts(seven_for_node_two, duration);
        assert_eq!(starts.raw, [0, 1, 7, 9]);
        assert_eq!(dag.tails(seven_for_node_two, duration).raw, [9, 1, 7, 0]);
        assert_eq!(dag.latest_starts(7, duration).raw, [0, 1, 4, 6]);
    }
}
