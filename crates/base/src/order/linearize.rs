//! Sequences that respect an order, by Kahn's topological sort (1962) with a priority queue.

use std::collections::BinaryHeap;

use crate::ids::Id;
use crate::lists::Lists;

/// Without end: first the sequence that always takes the ready action that came last in the plan,
/// then random ones. Actions on a cycle, and those after one, are left out.
///
/// # Panics
/// If an edge names an action beyond `actions`.
pub fn linearizations<A: Id + Ord>(
    actions: u32,
    edges: &[(A, A)],
    seed: u64,
) -> impl Iterator<Item = Vec<A>> + use<A> {
    let successors = Lists::grouped(actions as usize, edges.iter().copied());
    let mut random = fastrand::Rng::with_seed(seed);
    let farthest = linearize(&successors, |action| action.index() as u64);
    let others = std::iter::repeat_with(move || linearize(&successors, |_| random.u64(..)));
    std::iter::once(farthest).chain(others)
}

/// The sequence that always takes the ready action that came first in the plan. Actions on a
/// cycle, and those after one, are left out.
pub fn nearest_linearization<A: Id + Ord>(actions: u32, edges: &[(A, A)]) -> Vec<A> {
    let successors = Lists::grouped(actions as usize, edges.iter().copied());
    linearize(&successors, |action| !(action.index() as u64))
}

fn linearize<A: Id + Ord>(successors: &Lists<A, A>, mut priority: impl FnMut(A) -> u64) -> Vec<A> {
    let mut waiting = vec![0_u32; successors.len()];
    for &action in successors.items() {
        waiting[action.index()] += 1;
    }
    let sources = A::range(waiting.len()).filter(|&action| waiting[action.index()] == 0);
    let mut ready: BinaryHeap<_> = sources.map(|action| (priority(action), action)).collect();
    let mut sequence = Vec::with_capacity(waiting.len());
    while let Some((_, action)) = ready.pop() {
        sequence.push(action);
        for &next in &successors[action] {
            waiting[next.index()] -= 1;
            if waiting[next.index()] == 0 {
                ready.push((priority(next), next));
            }
        }
    }
    sequence
}
