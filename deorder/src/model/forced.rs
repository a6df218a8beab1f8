//! The orderings that every valid choice of links has, even where actions may be reversed.

use htnflex_hddl::lists::Lists;

use super::relation::Relation;
use crate::budget::{Budget, Meter};
use crate::graph::Edges;
use crate::part::{Need, Part};
use crate::timeline::Supporter;

pub(super) const MOST_STEPS: u32 = 4_000;
/// In looks at the relation, of which a second has room for several times as many.
const MOST_WORK: usize = 1 << 28;
/// How many looks at the relation count as one clause.
const LOOKS_A_CLAUSE: usize = 64;

pub(super) struct Forced {
    pub edges: Edges,
    /// The closure of the edges. `None` if the part is too large for one.
    pub relation: Option<Relation>,
    makers: Lists<u32>,
}

impl Forced {
    pub fn new(part: &Part, budget: Budget) -> Self {
        let mut forced = Self {
            edges: Edges::hierarchy(part),
            relation: None,
            makers: part.makers(0..part.action_count),
        };
        for need in part
            .all_needs()
            .filter(|need| !part.holds_initially(need.literal))
        {
            if let [sole] = forced.makers[need.literal.index()] {
                forced.edges.add(sole, need.consumer);
            }
        }
        if part.step_count() <= MOST_STEPS {
            forced.relation = Some(Relation::closure(part, &forced.edges));
            let mut meter = Meter::new(budget, MOST_WORK / LOOKS_A_CLAUSE);
            while forced.propagate(part, &mut meter) == Some(true) {}
        }
        forced
    }

    fn has(&self, before: u32, after: u32) -> bool {
        self.relation
            .as_ref()
            .is_some_and(|relation| relation.has(before, after))
    }

    /// Those whose link the forced order allows. One that is already safe is returned alone.
    pub fn supporters(&self, part: &Part, need: Need, meter: &mut Meter) -> Option<Vec<Supporter>> {
        let (achievers, threats) = (
            &self.makers[need.literal.index()],
            &self.makers[(!need.literal).index()],
        );
        meter.spend((1 + achievers.len()) * (1 + threats.len()) / LOOKS_A_CLAUSE)?;
        let precedes_need = |action: u32| {
            need.consumer
                .is_none_or(|consumer| self.has(action, consumer))
        };
        let can_precede_need = |action: u32| {
            need.consumer
                .is_none_or(|consumer| action != consumer && !self.has(consumer, action))
        };
        let is_undone = |supporter: Supporter| {
            threats.iter().any(|&threat| {
                precedes_need(threat) && supporter.is_none_or(|action| self.has(action, threat))
            })
        };
        let initial = part.holds_initially(need.literal).then_some(None);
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
    pub fn open_threats(&self, need: Need, supporter: Supporter) -> impl Iterator<Item = u32> {
        self.makers[(!need.literal).index()]
            .iter()
            .copied()
            .filter(move |&threat| {
                let is_late = need
                    .consumer
                    .is_some_and(|consumer| consumer == threat || self.has(consumer, threat));
                !is_late && supporter.is_none_or(|action| !self.has(threat, action))
            })
    }

    /// Links the needs that have one supporter left, and places the threats that have one side left.
    fn propagate(&mut self, part: &Part, meter: &mut Meter) -> Option<bool> {
        let mut has_news = false;
        for need in part.all_needs() {
            let [supporter] = self.supporters(part, need, meter)?[..] else {
                continue;
            };
            let side = |threat: u32| {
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
            let pairs: Vec<(u32, u32)> = self
                .open_threats(need, supporter)
                .filter_map(side)
                .chain(supporter.zip(need.consumer))
                .collect();
            for (before, after) in pairs {
                if self.relation.as_mut()?.add(before, after) {
                    self.edges.add(before, after);
                    has_news = true;
                    meter.spend((part.step_count() as usize).pow(2) / 256 / LOOKS_A_CLAUSE)?;
                }
            }
        }
        Some(has_news)
    }
}
