//! The achievers that are worth choosing as supporters, which are called *candidates*.
//!
//! An achiever is *shielded* if the forced order already has all earlier threats before it. An achiever
//! that follows a shielded one in the same stretch can only add orderings, so it is no candidate.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_proof::steps::Literal;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::causal_structure::{CausalStructure, Supporter};
use crate::graph::{Labels, Place};
use crate::ids::{ChainId, NodeId, Stretch};
use crate::subplan::{Need, Subplan};

/// The candidates for the literals that are still needed.
pub(super) struct Candidates<'a> {
    pub subplan: &'a Subplan,
    pub structure: &'a CausalStructure,
    /// The reachability labels of the forced order.
    pub labels: Labels,
    /// The candidates for each literal, in the plan's order.
    by_literal: Lists<Candidate, Literal>,
    /// The shielded candidate of a literal, a stretch and a chain. There is at most one.
    shielded: FxHashMap<(Literal, Stretch, ChainId), NodeId>,
    /// The literals and stretches with a candidate that is not shielded.
    exposed: FxHashSet<(Literal, Stretch)>,
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub supporter: Supporter,
    pub stretch: Stretch,
    pub is_shielded: bool,
}

impl<'a> Candidates<'a> {
    pub fn new(
        subplan: &'a Subplan,
        structure: &'a CausalStructure,
        labels: Labels,
        needs: impl Iterator<Item = Need>,
    ) -> Self {
        let mut is_needed: IdVec<Literal, bool> = id_vec![false; subplan.literal_count()];
        for need in needs {
            is_needed[need.literal] = true;
        }
        let mut by_literal = Lists::default();
        let (mut shielded, mut exposed) = (FxHashMap::default(), FxHashSet::default());
        // For each chain: the literal and stretch that last had a shielded achiever on it, and its
        // height.
        let mut shields: IdVec<ChainId, _> = id_vec![(None, 0); labels.chains.members.len()];
        for (literal, is_needed) in is_needed.into_iter_enumerated() {
            if !is_needed {
                by_literal.push([]);
                continue;
            }
            let is_initial = subplan.holds_initially(literal);
            let initial = is_initial.then_some(Candidate {
                supporter: None,
                stretch: Stretch(0),
                is_shielded: true,
            });
            let achievers = structure.achievers[literal].iter().filter_map(|&action| {
                let stretch = structure.stretch_of(literal, Some(action));
                let follows_shielded = labels.of(action).iter().any(|place| {
                    let (owner, height) = shields[place.chain];
                    owner == Some((literal, stretch)) && height <= place.height
                });
                if follows_shielded || (is_initial && stretch == Stretch(0)) {
                    return None;
                }
                let is_shielded = structure
                    .opening(literal, stretch)
                    .is_none_or(|opening| labels.implies(opening, action));
                if is_shielded {
                    let place = labels.chains.places[action];
                    shields[place.chain] = (Some((literal, stretch)), place.height);
                    shielded.insert((literal, stretch, place.chain), action);
                } else {
                    exposed.insert((literal, stretch));
                }
                Some(Candidate {
                    supporter: Some(action),
                    stretch,
                    is_shielded,
                })
            });
            by_literal.push(initial.into_iter().chain(achievers));
        }
        Self {
            subplan,
            structure,
            labels,
            by_literal,
            shielded,
            exposed,
        }
    }

    /// The need's candidates from the stretch `first` on. Unless the need is optional there is at least
    /// one, and the last lies in the need's last stretch.
    pub fn of(&self, need: Need, first: Stretch) -> &[Candidate] {
        let all = &self.by_literal[need.literal];
        let position = self.subplan.latest_position(need);
        let in_time =
            &all[..all.partition_point(|candidate| candidate.supporter < Some(NodeId(position)))];
        &in_time[in_time.partition_point(|candidate| candidate.stretch < first)..]
    }

    /// A candidate in `stretch` that costs nothing, because the forced order has it after the earlier
    /// threats and before the need.
    pub fn in_place(&self, need: Need, stretch: Stretch) -> Option<Candidate> {
        let later = self.of(need, stretch);
        let options = &later[..later.partition_point(|candidate| candidate.stretch == stretch)];
        if let Some(consumer) = need.consumer
            && options.len() > self.labels.of(consumer).len().max(1)
        {
            // It is cheaper to look up the candidate on each chain that reaches the consumer.
            let on_chain = |place: &Place| self.shielded.get(&(need.literal, stretch, place.chain));
            let precedes =
                |action: &NodeId| *action != consumer && self.labels.implies(*action, consumer);
            let on_chains = self.labels.of(consumer).iter().filter_map(on_chain);
            let action = on_chains.copied().filter(precedes).min()?;
            return Some(Candidate {
                supporter: Some(action),
                stretch,
                is_shielded: true,
            });
        }
        options.iter().copied().find(|candidate| {
            let ends = candidate.supporter.zip(need.consumer);
            candidate.is_shielded
                && ends.is_none_or(|(supporter, consumer)| self.labels.implies(supporter, consumer))
        })
    }

    /// Whether the consumer, an action, must get another ancestor for this need, which only `stretch`
    /// can serve.
    pub fn lacks_ancestor(&self, need: Need, stretch: Stretch) -> bool {
        !self.exposed.contains(&(need.literal, stretch)) && self.in_place(need, stretch).is_none()
    }
}
