//! Sequences that respect an order.

use std::collections::BinaryHeap;

use crate::lists::Lists;

/// Without end: first the sequence that always takes the ready action that came last in the plan,
/// then random ones. Actions on a cycle, and those after one, are left out.
///
/// # Panics
/// If an edge names an action beyond `actions`.
pub fn linearizations(
    actions: u32,
    edges: &[(u32, u32)],
    seed: u64,
) -> impl Iterator<Item = Vec<u32>> + use<> {
    let successors = Lists::grouped(actions as usize, edges.iter().copied());
    let mut random = fastrand::Rng::with_seed(seed);
    let farthest = linearize(&successors, u64::from);
    let others = std::iter::repeat_with(move || linearize(&successors, |_| random.u64(..)));
    std::iter::once(farthest).chain(others)
}

/// The sequence that always takes the ready action that came first in the plan. Actions on a
/// cycle, and those after one, are left out.
pub fn nearest_linearization(actions: u32, edges: &[(u32, u32)]) -> Vec<u32> {
    let successors = Lists::grouped(actions as usize, edges.iter().copied());
    linearize(&successors, |action| (!action).into())
}

fn linearize(successors: &Lists<u32>, mut priority: impl FnMut(u32) -> u64) -> Vec<u32> {
    let mut waiting = vec![0_u32; successors.len()];
    for &action in successors.items() {
        waiting[action as usize] += 1;
    }
    let sources = (0..waiting.len() as u32).filter(|&action| waiting[action as usize] == 0);
    let mut ready: BinaryHeap<_> = sources.map(|action| (priority(action), action)).collect();
    let mut sequence = Vec::with_capacity(waiting.len());
    while let Some((_, action)) = ready.pop() {
        sequence.push(action);
        for &next in &successors[action] {
            waiting[next as usize] -= 1;
            if waiting[next as usize] == 0 {
                ready.push((priority(next), next));
            }
        }
    }
    sequence
}
