//! Greedily picks a first supporter for each need that has several candidates.
//!
//! A *need* is a literal that a step or the goal relies on. Each is judged alone, against the orderings
//! that are already forced, so the time does not depend on how the choices interact.

use htnflex_base::ids::IdSlice;

use super::candidates::Candidate;
use super::reduce::Choices;
use crate::causal_structure::Supporter;
use crate::graph::{Labels, Place};
use crate::ids::{NeedId, NodeId};

/// Only this many of a need's earliest candidates are weighed, and as many of its latest.
const SAMPLE: usize = 12;

/// For each need, picks among the achievers that follow the last threat before its consumer. The cost
/// of one is estimated as the actions that it newly orders before itself and before the consumer.
pub(super) fn choose(choices: &Choices, supporters: &mut IdSlice<NeedId, Supporter>) {
    let candidates = choices.candidates;
    let (structure, labels) = (candidates.structure, &candidates.labels);
    for choice in choices.open {
        let need = choice.need;
        let last = structure.stretch_at(need.literal, candidates.subplan.latest_position(need));
        // This node follows all threats that must precede the supporter.
        let opening = structure.opening(need.literal, last);
        let cost = |&&Candidate { supporter, .. }: &&Candidate| {
            new_ancestors(labels, opening, supporter)
                + new_ancestors(labels, supporter, need.consumer)
        };
        let options = candidates.of(need, last);
        let (earliest, later) = options.split_at(options.len().min(SAMPLE));
        let sample = earliest.iter().chain(later.iter().rev().take(SAMPLE));
        if let Some(best) = sample.min_by_key(cost) {
            supporters[choice.index] = best.supporter;
        }
    }
}

/// How many actions an edge from `from` to `to` would newly put before `to`. A node's label has its
/// last ancestor on each chain of a chain cover, so the differences in height count the new ancestors.
fn new_ancestors(labels: &Labels, from: Option<NodeId>, to: Option<NodeId>) -> u32 {
    let Some((from, to)) = from.zip(to) else {
        return 0;
    };
    let excess = |place: &Place| place.height.saturating_sub(labels.height(to, place.chain));
    labels.of(from).iter().map(excess).sum()
}
