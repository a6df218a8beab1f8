//! MaxSAT without the ban on reversal: a threat may fall on either side of a link.
//!
//! What every solution has is forced first. Variables are made only for pairs that can still go
//! either way, and transitivity is stated only along *arcs*: pairs that a link or a threat may need.

use htnflex_hddl::lists::Lists;
use rustc_hash::FxHashMap;

use super::forced::{Forced, MOST_STEPS};
use super::{BYTES_A_CLAUSE, Model};
use crate::budget::{Budget, Meter};
use crate::links::{Aim, Found, Links};
use crate::part::{Need, Part};
use crate::sat::{FALSE, Lit, Solver, TRUE};
use crate::stop::Stop;
use crate::timeline::Supporter;

const MOST_BYTES: u64 = 1 << 30;

/// Returns `start` and what bound it can if the encoding does not fit into the memory or the time.
pub(crate) fn search(
    part: &Part,
    aim: Aim,
    start: &Links,
    solver: Solver,
    budget: Budget,
) -> Found {
    let forced = Forced::new(part, budget.share(2));
    let (bound, order) = (aim.measure(&forced.edges.finish()), start.order(part));
    let mut found = Found {
        links: start.clone(),
        open_bound: (bound < aim.measure(&order)).then_some(bound),
        stop: None,
    };
    let mut meter = Meter::new(budget, budget.room(BYTES_A_CLAUSE, MOST_BYTES));
    if found.open_bound.is_some() {
        match encode(part, &forced, aim, order.critical_path(), &mut meter) {
            Some(model) => found.merge(model.solve(part, aim, start, solver, budget), part, aim),
            None if forced.relation.is_none() => found.stop = Some(Stop::TooManySteps(MOST_STEPS)),
            None => found.stop = Some(meter.stop()),
        }
    }
    found
}

struct Encoder<'a> {
    part: &'a Part,
    forced: &'a Forced,
    relation: &'a super::relation::Relation,
    model: Model,
    pairs: FxHashMap<(u32, u32), Lit>,
}

fn encode(
    part: &Part,
    forced: &Forced,
    aim: Aim,
    known_path: u32,
    meter: &mut Meter,
) -> Option<Model> {
    let mut encoder = Encoder {
        part,
        forced,
        relation: forced.relation.as_ref()?,
        model: Model::default(),
        pairs: FxHashMap::default(),
    };
    for need in part.all_needs() {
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
            encoder.model.formula.charge(TRUE, floor.into());
            encoder.limit_paths(&arcs, floor, known_path.max(floor), meter)?;
        }
    }
    encoder.model.arcs = arcs;
    Some(encoder.model)
}

impl Encoder<'_> {
    fn k(&mut self, before: u32, after: u32) -> Lit {
        if self.relation.has(before, after) {
            TRUE
        } else if before == after || self.relation.has(after, before) {
            FALSE
        } else {
            *self
                .pairs
                .entry((before, after))
                .or_insert_with(|| self.model.formula.variable())
        }
    }

    fn support(&mut self, need: Need, meter: &mut Meter) -> Option<()> {
        let supporters: Vec<Supporter> = self.forced.supporters(self.part, need, meter)?;
        let is_sole = supporters.len() == 1;
        let links: Vec<_> = supporters
            .into_iter()
            .map(|supporter| {
                (
                    supporter,
                    if is_sole {
                        TRUE
                    } else {
                        self.model.formula.variable()
                    },
                )
            })
            .collect();
        self.model.formula.require(links.iter().map(|link| link.1));
        for &(supporter, link) in &links {
            let before = self.model.formula.clause_count();
            if let Some((supporter, consumer)) = supporter.zip(need.consumer) {
                let in_time = self.k(supporter, consumer);
                self.model.formula.require([!link, in_time]);
            }
            for threat in self.forced.open_threats(need, supporter) {
                let early = supporter.map_or(FALSE, |supporter| self.k(threat, supporter));
                let late = need
                    .consumer
                    .map_or(FALSE, |consumer| self.k(consumer, threat));
                self.model.formula.require([!link, early, late]);
            }
            meter.spend(self.model.formula.clause_count() - before)?;
        }
        self.model.links.push(links);
        Some(())
    }

    /// The pairs that have a variable so far, and the forced pairs with no step between them.
    fn arcs(&self) -> Vec<(u32, u32, Lit)> {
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
    fn count_orderings(&mut self, arcs: &[(u32, u32, Lit)], meter: &mut Meter) -> Option<()> {
        let steps = self.part.step_count();
        let outgoing = Lists::grouped(
            steps as usize,
            arcs.iter()
                .map(|&(before, after, pair)| (before, (after, pair))),
        );
        for action in 0..self.part.action_count {
            let mut is_reached = vec![false; steps as usize];
            let (mut todo, before) = (vec![(action, TRUE)], self.model.formula.clause_count());
            while let Some((step, precedes)) = todo.pop() {
                for &(next, arc) in &outgoing[step] {
                    let pair = self.k(action, next);
                    if step != action {
                        self.model.formula.require([!precedes, !arc, pair]);
                    }
                    if pair != FALSE && !std::mem::replace(&mut is_reached[next as usize], true) {
                        todo.push((next, pair));
                        self.model
                            .formula
                            .charge(pair, u64::from(next < self.part.action_count));
                    }
                }
            }
            meter.spend(self.model.formula.clause_count() - before + arcs.len() / 16)?;
        }
        Some(())
    }

    /// Allows paths of up to `longest` actions, which rules out cycles too. Each action beyond
    /// `free` costs one.
    fn limit_paths(
        &mut self,
        arcs: &[(u32, u32, Lit)],
        free: u32,
        longest: u32,
        meter: &mut Meter,
    ) -> Option<()> {
        let (part, formula) = (self.part, &mut self.model.formula);
        let forced = self.forced.edges.finish();
        let (depths, heights) = (forced.depths(), forced.reversed().depths());
        let own = |step: u32| u32::from(step < part.action_count);
        let below = |step: u32| heights[step as usize] - own(step);
        meter.spend((arcs.len() + part.step_count() as usize) * longest as usize / 2)?;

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
        let mut levels = Lists::default();
        for step in 0..part.step_count() {
            levels.push((depths[step as usize] + below(step)..longest).map(|_| formula.variable()));
        }
        let is_as_deep = |step: u32, depth: u32| {
            let index = depth.checked_sub(depths[step as usize] + 1);
            index.map_or(TRUE, |index| {
                levels[step].get(index as usize).copied().unwrap_or(FALSE)
            })
        };
        let possible_depths =
            |step: u32| depths[step as usize]..=depths[step as usize] + levels[step].len() as u32;
        for step in 0..part.step_count() {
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
