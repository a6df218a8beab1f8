//! Orders a directed graph, or finds a cycle in it.

use htnflex_base::ids::Id;
use htnflex_base::order::nearest_linearization;
use htnflex_base::text::quote;

/// The order of `0..count` that follows `edges` and otherwise keeps low nodes first, or else the
/// nodes of a cycle.
pub fn topological_order(count: usize, edges: &[(u32, u32)]) -> Result<Vec<u32>, Vec<u32>> {
    let order = nearest_linearization(count as u32, edges);
    let mut is_left_out = vec![true; count];
    for node in &order {
        is_left_out[node.index()] = false;
    }
    match is_left_out.iter().position(|&it| it) {
        None => Ok(order),
        Some(stuck) => Err(cycle_before(stuck as u32, edges, &is_left_out)),
    }
}

/// Each node that is left out has a predecessor that is, so walking back must come round.
fn cycle_before(stuck: u32, edges: &[(u32, u32)], is_left_out: &[bool]) -> Vec<u32> {
    let mut previous = vec![0; is_left_out.len()];
    for &(from, to) in edges.iter().filter(|edge| is_left_out[edge.0.index()]) {
        previous[to.index()] = from;
    }
    let back = |node: u32| previous[node.index()];
    let start = (0..previous.len()).fold(stuck, |node, _| back(node));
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
    let spell = |&node: &u32| quote(name(node.index()));
    let mut parts: Vec<_> = cycle.iter().take(SHOWN).map(spell).collect();
    if cycle.len() > SHOWN {
        parts.push("...".into());
    }
    parts.extend(cycle.first().map(spell));
    parts.join(link)
}
