//! The orderings that every valid choice of links has, even where actions may be reversed.

use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use htnflex_proof::steps::Literal;

use super::relation::Relation;
use crate::causal_structure::Supporter;
use crate::graph::Edges;
use crate::ids::NodeId;
use crate::subplan::{Need, Subplan};

pub(crate) const MOST_STEPS: u32 = 4_000;
/// In looks at the relation, of which a second has room for several times as many.
const MOST_WORK: usize = 1 << 28;
/// How many looks at the relation count as one clause.
pub(crate) const LOOKS_A_CLAUSE: usize = 64;

pub(crate) struct Forced {
    pub edges: Edges,
    /// The closure of the edges. `None` if the subplan is too large for one.
    pub relation: Option<Relation>,
    achievers: Lists<NodeId, Literal>,
}

impl Forced {
    pub fn new(subplan: &Subplan, limits: Limits) -> Self {
        Self::beyond(Edges::hierarchy(subplan), subplan, limits)
    }

    /// Of the choices whose order is in keeping with `edges`, which include the hierarchy.
    pub fn beyond(edges: Edges, subplan: &Subplan, limits: Limits) -> Self {
        let mut forced = Self {
            edges,
            relation: None,
            achievers: subplan.achievers(subplan.actions()),
        };
        for need in subplan
            .all_needs()
            .filter(|need| need.is_core() && !subplan.holds_initially(need.literal))
        {
            if let [sole] = forced.achievers[need.literal] {
                forced.edges.add(sole, need.consumer);
            }
        }
        if subplan.step_count() <= MOST_STEPS {
            forced.relation = Some(Relation::closure(subplan, &forced.edges));
            let mut meter = Meter::with_allowance(limits, MOST_WORK / LOOKS_A_CLAUSE);
            while forced.propagate(subplan, &mut meter) == Some(true) {}
        }
        forced
    }

    pub fn has(&self, before: NodeId, after: NodeId) -> bool {
        self.relation
            .as_ref()
            .is_some_and(|relation| relation.has(before, after))
    }

    /// Those whose link the forced order allows. One that is already safe is returned alone.
    pub fn supporters(
        &self,
        subplan: &Subplan,
        need: Need,
        meter: &mut Meter,
    ) -> Option<Vec<Supporter>> {
        let (achievers, threats) = (
            &self.achievers[need.literal],
            &self.achievers[!need.literal],
        );
        meter.try_spend((1 + achievers.len()) * (1 + threats.len()) / LOOKS_A_CLAUSE)?;
        let precedes_need = |action: NodeId| {
            need.consumer
                .is_none_or(|consumer| self.has(action, consumer))
        };
        let can_precede_need = |action: NodeId| {
            need.consumer
                .is_none_or(|consumer| action != consumer && !self.has(consumer, action))
        };
        let is_undone = |supporter: Supporter| {
            threats.iter().any(|&threat| {
                precedes_need(threat) && supporter.is_none_or(|action| self.has(action, threat))
            })
        };
        let initial = subplan.holds_initially(need.literal).then_some(None);
        let all = initial.into_iter().chain(
            achievers
                .iter()
                .copied()
                .filter(|&action| can_precede_need(action))
                .map(Some),
        );
        let possible: Vec<Supporter> = all.filter(|&supporter| !is_undone(supporter)).collect();
        let is_safe = |supporter: &&Supporter| {
            supporter.is_none_or(precedes_need)
                && self.open_threats(need, **supporter).next().is_none()
        };
        Some(
            possible
                .iter()
                .find(is_safe)
                .map_or_else(|| possible.clone(), |&safe| vec![safe]),
        )
    }

    /// The threats that are not yet on either side of the link.
    pub fn open_threats(&self, need: Need, supporter: Supporter) -> impl Iterator<Item = NodeId> {
        self.achievers[!need.literal]
            .iter()
            .copied()
            .filter(move |&threat| {
                let is_late = need
                    .consumer
                    .is_some_and(|consumer| consumer == threat || self.has(consumer, threat));
                !is_late && supporter.is_none_or(|action| !self.has(threat, action))
            })
    }

    /// Links the needs that have one supporter left, and places the threats that have one side
    /// left.
    fn propagate(&mut self, subplan: &Subplan, meter: &mut Meter) -> Option<bool> {
        let mut has_news = false;
        for need in subplan.all_needs().filter(Need::is_core) {
            let [supporter] = self.supporters(subplan, need, meter)?[..] else {
                continue;
            };
            let side = |threat: NodeId| {
                if supporter.is_none_or(|action| self.has(action, threat)) {
                    need.consumer.zip(Some(threat))
                } else if need
                    .consumer
                    .is_none_or(|consumer| self.has(threat, consumer))
                {
                    Some(threat).zip(supporter)
                } else {
                    None
                }
            };
            let pairs: Vec<(NodeId, NodeId)> = self
                .open_threats(need, supporter)
                .filter_map(side)
                .chain(supporter.zip(need.consumer))
                .collect();
            for (before, after) in pairs {
                if self.relation.as_mut()?.add(before, after) {
                    self.edges.add(before, after);
                    has_news = true;
                    meter
                        .try_spend((subplan.step_count() as usize).pow(2) / 256 / LOOKS_A_CLAUSE)?;
                }
            }
        }
        Some(has_news)
    }
}
