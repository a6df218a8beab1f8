//! Orders a directed graph, or finds a cycle in it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::text::quote;

/// The order of `0..count` that follows `edges` and otherwise keeps low nodes first, or else the
/// nodes of a cycle. `edges` must be sorted.
pub fn topological_order(count: usize, edges: &[(u32, u32)]) -> Result<Vec<u32>, Vec<u32>> {
    let mut waiting = vec![0_u32; count];
    for &(_, to) in edges {
        waiting[to as usize] += 1;
    }
    let free = (0..count as u32).filter(|&node| waiting[node as usize] == 0);
    let mut ready: BinaryHeap<_> = free.map(Reverse).collect();
    let mut order = Vec::with_capacity(count);
    while let Some(Reverse(node)) = ready.pop() {
        order.push(node);
        let first = edges.partition_point(|edge| edge.0 < node);
        for &(_, to) in edges[first..].iter().take_while(|edge| edge.0 == node) {
            waiting[to as usize] -= 1;
            if waiting[to as usize] == 0 {
                ready.push(Reverse(to));
            }
        }
    }
    match waiting.iter().position(|&left| left > 0) {
        None => Ok(order),
        Some(stuck) => Err(cycle_before(stuck as u32, edges, &waiting)),
    }
}

/// Each node that still waits has a predecessor that does, so walking back must come round.
fn cycle_before(stuck: u32, edges: &[(u32, u32)], waiting: &[u32]) -> Vec<u32> {
    let mut previous = vec![0; waiting.len()];
    for &(from, to) in edges.iter().filter(|edge| waiting[edge.0 as usize] > 0) {
        previous[to as usize] = from;
    }
    let back = |node: u32| previous[node as usize];
    let start = (0..waiting.len()).fold(stuck, |node, _| back(node));
    let mut cycle = vec![start];
    let mut node = back(start);
    while node != start {
        cycle.push(node);
        node = back(node);
    }
    cycle.reverse();
    let lowest = (0..cycle.len()).min_by_key(|&index| cycle[index]);
    cycle.rotate_left(lowest.unwrap_or(0));
    cycle
}

/// For instance "`a` < `b` < `a`".
pub fn spell_cycle<'a>(cycle: &[u32], link: &str, name: impl Fn(usize) -> &'a str) -> String {
    const SHOWN: usize = 8;
    let spell = |&node: &u32| quote(name(node as usize));
    let mut parts: Vec<_> = cycle.iter().take(SHOWN).map(spell).collect();
    if cycle.len() > SHOWN {
        parts.push("...".into());
    }
    parts.extend(cycle.first().map(spell));
    parts.join(link)
}
