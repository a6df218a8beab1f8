//! Finds ordering constraints that are stated twice, or that other constraints imply.

use htnflex_base::{Finding, Level};
use htnflex_hddl::model::Network;
use rustc_hash::FxHashSet;

use crate::declaration::Declaration;

pub fn check(within: &Declaration, found: &mut Vec<Finding>) {
    let Some(network) = within.network.filter(|it| !it.stated.is_empty()) else {
        return;
    };
    let (implied, mut seen) = (implied(network), FxHashSet::default());
    for &(pair, spot) in &network.stated {
        let (level, flaw) = if !seen.insert(pair) {
            (Level::Warning, "is stated twice")
        } else if implied.contains(&pair) {
            (Level::Note, "is implied by others")
        } else {
            continue;
        };
        let [before, after] =
            [pair.0, pair.1].map(|place| within.spell_subtask(&network.subtasks[place as usize]));
        let title = within.title();
        let message = format!("in {title}, the ordering of {before} before {after} {flaw}");
        found.push(level.of(within.model.diagnostic(spot, message)));
    }
}

/// The constraints whose two subtasks are also joined by a longer path.
///
/// Such a constraint starts at a *fork*, which is a subtask with several successors. Each fork gets
/// a bit, and one pass over the sorted constraints follows 64 forks at once.
fn implied(network: &Network) -> FxHashSet<(u32, u32)> {
    let forks = network.ordering.chunk_by(|a, b| a.0 == b.0);
    let forks: Vec<_> = forks.filter(|fork| fork.len() > 1).collect();
    let mut implied = FxHashSet::default();
    for block in forks.chunks(64) {
        // Each subtask has three masks: its own bit, the forks before it, and the forks that lie
        // two or more steps before it.
        let mut masks = vec![[0_u64; 3]; network.subtasks.len()];
        for (bit, fork) in block.iter().enumerate() {
            masks[fork[0].0 as usize][0] = 1 << bit;
        }
        for &(before, after) in &network.ordering {
            let [own, earlier, _] = masks[before as usize];
            masks[after as usize][1] |= own | earlier;
            masks[after as usize][2] |= earlier;
        }
        for (bit, fork) in block.iter().enumerate() {
            let is_implied = |(_, after): &&(u32, u32)| masks[*after as usize][2] >> bit & 1 == 1;
            implied.extend(fork.iter().filter(is_implied));
        }
    }
    implied
}
