//! A greedy first answer to every choice. It weighs each need alone, so its time does not depend on how
//! the choices interact.

use htnflex_base::ids::IdSlice;

use super::candidates::Candidate;
use super::reduce::Choices;
use crate::causal_structure::Supporter;
use crate::graph::{Labels, Place};
use crate::ids::{NeedId, NodeId};

/// Only this many of a need's earliest candidates are weighed, and as many of its latest.
const SAMPLE: usize = 12;

/// Takes from each need's last stretch the candidate that adds the fewest pairs by itself.
pub(super) fn choose(choices: &Choices, supporters: &mut IdSlice<NeedId, Supporter>) {
    let candidates = choices.candidates;
    let (structure, labels) = (candidates.structure, &candidates.labels);
    for choice in choices.open {
        let need = choice.need;
        let last = structure.stretch_at(need.literal, candidates.subplan.latest_position(need));
        let opening = structure.opening(need.literal, last);
        let cost = |&&Candidate { supporter, .. }: &&Candidate| {
            gain(labels, opening, supporter) + gain(labels, supporter, need.consumer)
        };
        let options = candidates.of(need, last);
        let (earliest, later) = options.split_at(options.len().min(SAMPLE));
        let sample = earliest.iter().chain(later.iter().rev().take(SAMPLE));
        if let Some(best) = sample.min_by_key(cost) {
            supporters[choice.index] = best.supporter;
        }
    }
}

/// How many actions an edge from `from` to `to` would newly put before `to`.
fn gain(labels: &Labels, from: Option<NodeId>, to: Option<NodeId>) -> u32 {
    let Some((from, to)) = from.zip(to) else {
        return 0;
    };
    let excess = |place: &Place| place.height.saturating_sub(labels.height(to, place.chain));
    labels.of(from).iter().map(excess).sum()
}
