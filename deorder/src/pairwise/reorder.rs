//! MaxSAT without the ban on reversal: a threat may fall on either side of a link.
//!
//! What every solution has is forced first. Variables are made only for pairs that can still go
//! either way, and transitivity is stated only along *arcs*: pairs that a link or a threat may
//! need.

use htnflex_hddl::ids::id_vec;
use htnflex_hddl::limits::Limits;
use htnflex_hddl::lists::Lists;
use htnflex_hddl::order::Solver;
use rustc_hash::FxHashMap;

use super::forced::{Forced, MOST_STEPS};
use super::instance::{BYTES_A_CLAUSE, Instance};
use crate::causal_structure::Supporter;
use crate::ids::{ByNode, NodeId};
use crate::links::{Aim, Found, Links};
use crate::meter::Meter;
use crate::sat::{FALSE, Lit, TRUE};
use crate::stop::Stop;
use crate::subplan::{Need, Subplan};

const MOST_BYTES: u64 = 1 << 30;

/// Returns `start` and what bound it can if the encoding does not fit into the memory or the time.
pub(crate) fn search(
    subplan: &Subplan,
    aim: Aim,
    start: &Links,
    solver: Solver,
    limits: Limits,
) -> Found {
    let forced = Forced::new(subplan, limits.share(2));
    let (bound, order) = (aim.measure(&forced.edges.finish()), start.order(subplan));
    let mut found = Found {
        links: start.clone(),
        open_bound: (bound < aim.measure(&order)).then_some(bound),
        stop: None,
    };
    let mut meter = Meter::new(limits, limits.room(BYTES_A_CLAUSE, MOST_BYTES));
    if found.open_bound.is_some() {
        match encode(subplan, &forced, aim, order.critical_path(), &mut meter) {
            Some(instance) => found.merge(
                instance.solve(subplan, aim, start, solver, limits),
                subplan,
                aim,
            ),
            None if forced.relation.is_none() => found.stop = Some(Stop::TooManySteps(MOST_STEPS)),
            None => found.stop = Some(meter.stop()),
        }
    }
    found
}

struct Encoder<'a> {
    subplan: &'a Subplan,
    forced: &'a Forced,
    relation: &'a super::relation::Relation,
    instance: Instance,
    pairs: FxHashMap<(NodeId, NodeId), Lit>,
}

fn encode(
    subplan: &Subplan,
    forced: &Forced,
    aim: Aim,
    known_path: u32,
    meter: &mut Meter,
) -> Option<Instance> {
    let mut encoder = Encoder {
        subplan,
        forced,
        relation: forced.relation.as_ref()?,
        instance: Instance::new(subplan),
        pairs: FxHashMap::default(),
    };
    for need in subplan.all_needs() {
        encoder.support(need, meter)?;
    }
    let arcs = encoder.arcs();
    match aim {
        Aim::Orderings { longest } => {
            encoder.count_orderings(&arcs, meter)?;
            if let Some(longest) = longest {
                encoder.limit_paths(&arcs, longest, longest, meter)?;
            }
        }
        Aim::CriticalPath { floor } => {
            encoder.instance.formula.charge(TRUE, floor.into());
            encoder.limit_paths(&arcs, floor, known_path.max(floor), meter)?;
        }
    }
    encoder.instance.arcs = arcs;
    Some(encoder.instance)
}

impl Encoder<'_> {
    fn k(&mut self, before: NodeId, after: NodeId) -> Lit {
        if self.relation.has(before, after) {
            TRUE
        } else if before == after || self.relation.has(after, before) {
            FALSE
        } else {
            *self
                .pairs
                .entry((before, after))
                .or_insert_with(|| self.instance.formula.variable())
        }
    }

    fn support(&mut self, need: Need, meter: &mut Meter) -> Option<()> {
        let supporters: Vec<Supporter> = self.forced.supporters(self.subplan, need, meter)?;
        let (is_sole, counts) = (supporters.len() == 1, self.instance.counts(need));
        let links: Vec<_> = supporters
            .into_iter()
            .map(|supporter| {
                (
                    supporter,
                    if is_sole {
                        counts
                    } else {
                        self.instance.formula.variable()
                    },
                )
            })
            .collect();
        if !is_sole {
            let any = links.iter().map(|link| link.1);
            self.instance.formula.require(any.chain([!counts]));
        }
        for &(supporter, link) in &links {
            let before = self.instance.formula.clause_count();
            if let Some((supporter, consumer)) = supporter.zip(need.consumer) {
                let in_time = self.k(supporter, consumer);
                self.instance.formula.require([!link, in_time]);
            }
            for threat in self.forced.open_threats(need, supporter) {
                let early = supporter.map_or(FALSE, |supporter| self.k(threat, supporter));
                let late = need
                    .consumer
                    .map_or(FALSE, |consumer| self.k(consumer, threat));
                self.instance.formula.require([!link, early, late]);
            }
            meter.spend(self.instance.formula.clause_count() - before)?;
        }
        self.instance.links.push(links);
        Some(())
    }

    /// The pairs that have a variable so far, and the forced pairs with no step between them.
    fn arcs(&self) -> Vec<(NodeId, NodeId, Lit)> {
        let open = self
            .pairs
            .iter()
            .map(|(&(before, after), &pair)| (before, after, pair));
        let mut arcs: Vec<_> = open
            .chain(
                self.relation
                    .covering_pairs()
                    .map(|(before, after)| (before, after, TRUE)),
            )
            .collect();
        arcs.sort_unstable();
        arcs
    }

    /// Every cycle has an action on it, so closing each action's descendants also rules them out.
    fn count_orderings(&mut self, arcs: &[(NodeId, NodeId, Lit)], meter: &mut Meter) -> Option<()> {
        let steps = self.subplan.steps.len();
        let outgoing = Lists::grouped(
            steps,
            arcs.iter()
                .map(|&(before, after, pair)| (before, (after, pair))),
        );
        for action in self.subplan.actions() {
            let mut is_reached: ByNode<bool> = id_vec![false; steps];
            let (mut todo, before) = (vec![(action, TRUE)], self.instance.formula.clause_count());
            while let Some((step, precedes)) = todo.pop() {
                for &(next, arc) in &outgoing[step] {
                    let pair = self.k(action, next);
                    if step != action {
                        self.instance.formula.require([!precedes, !arc, pair]);
                    }
                    if pair != FALSE && !std::mem::replace(&mut is_reached[next], true) {
                        todo.push((next, pair));
                        self.instance
                            .formula
                            .charge(pair, u64::from(self.subplan.is_action(next)));
                    }
                }
            }
            meter.spend(self.instance.formula.clause_count() - before + arcs.len() / 16)?;
        }
        Some(())
    }

    /// Allows paths of up to `longest` actions, which rules out cycles too. Each action beyond
    /// `free` costs one.
    fn limit_paths(
        &mut self,
        arcs: &[(NodeId, NodeId, Lit)],
        free: u32,
        longest: u32,
        meter: &mut Meter,
    ) -> Option<()> {
        let (subplan, formula) = (self.subplan, &mut self.instance.formula);
        let forced = self.forced.edges.finish();
        let (depths, heights) = (forced.depths(), forced.reversed().depths());
        let own = |step: NodeId| u32::from(subplan.is_action(step));
        let below = |step: NodeId| heights[step] - own(step);
        meter.spend((arcs.len() + subplan.steps.len()) * longest as usize / 2)?;

        let long: Vec<Lit> = (free..longest).map(|_| formula.variable()).collect();
        for &length in &long {
            formula.charge(length, 1);
        }
        long.windows(2)
            .for_each(|pair| formula.require([!pair[1], pair[0]]));
        let has_length = |length: u32| {
            length.checked_sub(free + 1).map_or(TRUE, |index| {
                long.get(index as usize).copied().unwrap_or(FALSE)
            })
        };

        // For each step and each depth above its forced one: whether it is at least that deep.
        let mut levels = Lists::<_, NodeId>::default();
        for step in subplan.steps.keys() {
            levels.push((depths[step] + below(step)..longest).map(|_| formula.variable()));
        }
        let is_as_deep = |step: NodeId, depth: u32| {
            let index = depth.checked_sub(depths[step] + 1);
            index.map_or(TRUE, |index| {
                levels[step].get(index as usize).copied().unwrap_or(FALSE)
            })
        };
        let possible_depths =
            |step: NodeId| depths[step]..=depths[step] + levels[step].len() as u32;
        for step in subplan.steps.keys() {
            levels[step]
                .windows(2)
                .for_each(|pair| formula.require([!pair[1], pair[0]]));
            for depth in possible_depths(step) {
                formula.require([!is_as_deep(step, depth), has_length(depth + below(step))]);
            }
        }
        for &(before, after, arc) in arcs {
            for depth in possible_depths(before) {
                formula.require([
                    !arc,
                    !is_as_deep(before, depth),
                    is_as_deep(after, depth + own(after)),
                ]);
            }
        }
        Some(())
    }
}
