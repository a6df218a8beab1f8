//! A first answer to every choice, in time that does not depend on how they interact.

use htnflex_base::ids::IdSlice;

use super::candidates::Candidate;
use super::reduce::Choices;
use crate::causal_structure::Supporter;
use crate::graph::Labels;
use crate::ids::{NeedId, NodeId};

/// How many of a need's earliest candidates are weighed, and how many of its latest.
const SAMPLE: usize = 12;

/// Takes from each need's last stretch the candidate that adds the fewest pairs by itself.
pub(super) fn choose(choices: &Choices, supporters: &mut IdSlice<NeedId, Supporter>) {
    let candidates = choices.candidates;
    for choice in choices.open {
        let need = choice.need;
        let last = candidates
            .structure
            .stretch_at(need.literal, candidates.subplan.latest_position(need));
        let opening = candidates.structure.opening(need.literal, last);
        let cost = |option: &&Candidate| {
            gain(&candidates.labels, opening, option.supporter)
                + gain(&candidates.labels, option.supporter, need.consumer)
        };
        let options = candidates.of(need, last);
        let (earliest, later) = options.split_at(options.len().min(SAMPLE));
        if let Some(best) = earliest
            .iter()
            .chain(later.iter().rev().take(SAMPLE))
            .min_by_key(cost)
        {
            supporters[choice.index] = best.supporter;
        }
    }
}

fn gain(labels: &Labels, from: Option<NodeId>, to: Option<NodeId>) -> u32 {
    let Some((from, to)) = from.zip(to) else {
        return 0;
    };
    labels
        .of(from)
        .iter()
        .map(|place| place.height.saturating_sub(labels.height(to, place.chain)))
        .sum()
}
