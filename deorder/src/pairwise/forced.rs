//! The orderings that every valid choice of links has.
//!
//! They are found by constraint propagation, as in partial-order planning: a need with one supporter
//! left is linked to it, and a threat with one side left is put there, until nothing changes.

use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use htnflex_proof::steps::Literal;

use super::relation::Relation;
use crate::causal_structure::Supporter;
use crate::graph::Edges;
use crate::ids::{ByNode, NodeId};
use crate::subplan::{Need, Subplan};

/// A subplan with more steps than this gets no transitive closure, and so no exact search with
/// reversal.
pub(crate) const MOST_STEPS: u32 = 4_000;
/// The most look-ups in the relation that propagation may take. That is a fraction of a second.
const MOST_WORK: usize = 1 << 28;
/// A meter that counts clauses counts this many look-ups in the relation as one.
pub(crate) const LOOKS_PER_CLAUSE: usize = 64;

/// The forced order of a subplan.
pub(crate) struct Forced {
    pub edges: Edges,
    /// The closure of the edges. `None` if the subplan is too large for one.
    pub relation: Option<Relation>,
    achievers: Lists<NodeId, Literal>,
    /// The most actions that can come before each step. The list is empty if actions may be reversed.
    latest_positions: ByNode<u32>,
}

impl Forced {
    pub fn new(subplan: &Subplan, may_reverse: bool, limits: Limits) -> Self {
        Self::beyond(Edges::hierarchy(subplan), subplan, may_reverse, limits)
    }

    /// The orderings that are forced once `edges` are given. Those must include the hierarchy.
    pub fn beyond(edges: Edges, subplan: &Subplan, may_reverse: bool, limits: Limits) -> Self {
        let positions = (!may_reverse).then(|| subplan.latest_positions.clone());
        let mut forced = Self {
            latest_positions: positions.unwrap_or_default(),
            edges,
            relation: None,
            achievers: subplan.achievers(subplan.actions()),
        };
        for need in subplan.all_needs().filter(Need::is_core) {
            if let [sole] = forced.achievers[need.literal]
                && !subplan.holds_initially(need.literal)
            {
                forced.edges.add(sole, need.consumer);
            }
        }
        if subplan.step_count() <= MOST_STEPS {
            forced.relation = Some(Relation::closure(subplan, &forced.edges));
            let mut meter = Meter::with_allowance(limits, MOST_WORK / LOOKS_PER_CLAUSE);
            while forced.propagate(subplan, &mut meter) == Some(true) {}
        }
        forced
    }

    pub fn has(&self, before: NodeId, after: NodeId) -> bool {
        (self.relation.as_ref()).is_some_and(|relation| relation.has(before, after))
    }

    /// Whether no valid order has `before` ahead of `after`.
    pub fn rules_out(&self, before: NodeId, after: NodeId) -> bool {
        let is_reversal = |&latest: &u32| (latest..self.edges.action_count).contains(&before.0);
        self.has(after, before) || self.latest_positions.get(after).is_some_and(is_reversal)
    }

    /// Whether the only side of a link that is left for `threat` is before its supporter.
    fn must_precede(&self, threat: NodeId, need: Need) -> bool {
        (need.consumer)
            .is_none_or(|consumer| consumer != threat && self.rules_out(consumer, threat))
    }

    /// Whether `action` is forced before the need. Everything precedes the goal.
    fn precedes(&self, action: NodeId, need: Need) -> bool {
        (need.consumer).is_none_or(|consumer| self.has(action, consumer))
    }

    /// Whether `action` is the consumer of the need, or is forced after it.
    fn is_too_late(&self, action: NodeId, need: Need) -> bool {
        (need.consumer).is_some_and(|consumer| consumer == action || self.has(consumer, action))
    }

    /// Whether `threat` cannot come before the supporter. Everything follows the initial state.
    fn follows(&self, threat: NodeId, supporter: Supporter) -> bool {
        supporter.is_none_or(|action| self.rules_out(threat, action))
    }

    /// The supporters that the forced order still allows for a need. If one of them is already safe, it
    /// is returned alone. Returns `None` if `meter` runs out.
    pub fn supporters(
        &self,
        subplan: &Subplan,
        need: Need,
        meter: &mut Meter,
    ) -> Option<Vec<Supporter>> {
        let achievers = &self.achievers[need.literal];
        let threats = &self.achievers[!need.literal];
        meter.try_spend((1 + achievers.len()) * (1 + threats.len()) / LOOKS_PER_CLAUSE)?;
        let initial = subplan.holds_initially(need.literal).then_some(None);
        let in_time = achievers.iter().filter(|&&action| {
            need.consumer
                .is_none_or(|consumer| consumer != action && !self.rules_out(action, consumer))
        });
        let mut possible: Vec<Supporter> = initial
            .into_iter()
            .chain(in_time.copied().map(Some))
            .collect();
        possible.retain(|&supporter| {
            let undoes = |&threat: &NodeId| {
                self.must_precede(threat, need) && self.follows(threat, supporter)
            };
            !threats.iter().any(undoes)
        });
        let is_safe = |&supporter: &Supporter| {
            supporter.is_none_or(|action| self.precedes(action, need))
                && self.open_threats(need, supporter).next().is_none()
        };
        let safe = possible.iter().copied().find(is_safe);
        Some(safe.map_or(possible, |safe| vec![safe]))
    }

    /// The threats that are not yet on either side of the link.
    pub fn open_threats(&self, need: Need, supporter: Supporter) -> impl Iterator<Item = NodeId> {
        let is_early = move |threat| supporter.is_some_and(|action| self.has(threat, action));
        let threats = self.achievers[!need.literal].iter().copied();
        threats.filter(move |&threat| !self.is_too_late(threat, need) && !is_early(threat))
    }

    /// Links the needs that have one supporter left, and places the threats that have one side left.
    /// Returns whether that has added an ordering, or `None` if `meter` runs out.
    fn propagate(&mut self, subplan: &Subplan, meter: &mut Meter) -> Option<bool> {
        let mut has_changed = false;
        for need in subplan.all_needs().filter(Need::is_core) {
            let [supporter] = self.supporters(subplan, need, meter)?[..] else {
                continue;
            };
            let side = |threat: NodeId| {
                if self.follows(threat, supporter) {
                    need.consumer.zip(Some(threat))
                } else if self.must_precede(threat, need) {
                    Some(threat).zip(supporter)
                } else {
                    None
                }
            };
            let sides = self.open_threats(need, supporter).filter_map(side);
            let pairs: Vec<_> = sides.chain(supporter.zip(need.consumer)).collect();
            for (before, after) in pairs {
                if self.relation.as_mut()?.add(before, after) {
                    self.edges.add(before, after);
                    has_changed = true;
                    meter.try_spend(
                        (subplan.step_count() as usize).pow(2) / 256 / LOOKS_PER_CLAUSE,
                    )?;
                }
            }
        }
        Some(has_changed)
    }
}
