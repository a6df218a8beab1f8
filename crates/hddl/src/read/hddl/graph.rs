//! Sorts types, subtasks or derived predicates topologically, or finds the cycle among them to
//! report.

use htnflex_base::dag::Dag;
use htnflex_base::ids::Id;
use htnflex_base::text::quote;

/// The order of `0..count` that follows `edges` and otherwise keeps low nodes first, or else the
/// nodes of a cycle.
pub fn topological_order(count: usize, edges: &[(u32, u32)]) -> Result<Vec<u32>, Vec<u32>> {
    Dag::new(count, edges).map(|dag| dag.order)
}

/// The cycle in words, with `link` between its names: "`a` < `b` < `a`".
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
