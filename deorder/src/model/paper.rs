//! `encoding: paper`: HTN-MaxSAT as Togarepi, Quenard, Pellier and Fiorino state it, clause for
//! clause. It has a variable k(i, j) for each pair of steps and a cubic number of clauses.

use super::relation::Relation;
use super::{BYTES_A_CLAUSE, Model};
use crate::budget::{Budget, Meter};
use crate::graph::Edges;
use crate::links::{Aim, Found, Links};
use crate::part::Part;
use crate::sat::{Lit, Solver};
use crate::stop::Stop;

const MOST_BYTES: u64 = 1 << 33;

/// Returns `start` if the encoding does not fit into the memory or the time.
pub(crate) fn search(part: &Part, start: &Links, solver: Solver, budget: Budget) -> Found {
    match encode(part, budget) {
        Ok(model) => model.solve(part, Aim::FEWEST_ORDERINGS, start, solver, budget),
        Err(stop) => Found {
            stop: Some(stop),
            ..Found::unproved(start.clone())
        },
    }
}

struct Encoder<'a> {
    part: &'a Part,
    hierarchy: Relation,
    model: Model,
    /// The dummy steps, which come after the real ones.
    init: u32,
    goal: u32,
    pairs: Vec<Lit>,
}

fn encode(part: &Part, budget: Budget) -> Result<Model, Stop> {
    let (room, size) = (
        budget.room(BYTES_A_CLAUSE, MOST_BYTES),
        part.step_count() as usize + 2,
    );
    size.checked_pow(3)
        .filter(|&clauses| clauses < room)
        .ok_or(Stop::Memory)?;
    let mut model = Model::default();
    let mut encoder = Encoder {
        part,
        hierarchy: Relation::closure(part, &Edges::hierarchy(part)),
        pairs: (0..size * size).map(|_| model.formula.variable()).collect(),
        model,
        init: part.step_count(),
        goal: part.step_count() + 1,
    };
    let mut meter = Meter::new(budget, room);
    encoder.keep_hierarchy();
    encoder.frame_steps();
    encoder
        .close_transitively(&mut meter)
        .ok_or_else(|| meter.stop())?;
    encoder
        .support_needs(&mut meter)
        .ok_or_else(|| meter.stop())?;
    encoder.ban_reversal();
    encoder.prefer_freedom();
    Ok(encoder.model)
}

fn pairs_below(count: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..count).flat_map(move |i| (0..count).map(move |j| (i, j)))
}

impl Encoder<'_> {
    fn k(&self, i: u32, j: u32) -> Lit {
        self.pairs[(i * (self.goal + 1) + j) as usize]
    }

    fn keep_hierarchy(&mut self) {
        for (i, j) in pairs_below(self.init).filter(|&(i, j)| self.hierarchy.has(i, j)) {
            self.model.formula.require([self.k(i, j)]);
        }
    }

    fn frame_steps(&mut self) {
        for i in 0..=self.goal {
            self.model.formula.require([!self.k(i, i)]);
        }
        for i in 0..self.init {
            self.model.formula.require([self.k(self.init, i)]);
            self.model.formula.require([self.k(i, self.goal)]);
        }
        self.model.formula.require([self.k(self.init, self.goal)]);
    }

    fn close_transitively(&mut self, meter: &mut Meter) -> Option<()> {
        for (i, j) in pairs_below(self.goal + 1) {
            meter.spend(self.goal as usize + 1)?;
            for l in 0..=self.goal {
                self.model
                    .formula
                    .require([!self.k(i, j), !self.k(j, l), self.k(i, l)]);
            }
        }
        Some(())
    }

    fn support_needs(&mut self, meter: &mut Meter) -> Option<()> {
        let makers = self.part.makers(0..self.part.action_count);
        for need in self.part.all_needs() {
            let j = need.consumer.unwrap_or(self.goal);
            let initial = self.part.holds_initially(need.literal).then_some(None);
            let achievers = initial
                .into_iter()
                .chain(makers[need.literal.index()].iter().copied().map(Some));
            let links: Vec<_> = achievers
                .map(|achiever| (achiever, self.model.formula.variable()))
                .collect();
            self.model.formula.require(links.iter().map(|link| link.1));
            let falsifiers = &makers[(!need.literal).index()];
            meter.spend(links.len() * (1 + falsifiers.len()))?;
            for &(achiever, link) in &links {
                let i = achiever.unwrap_or(self.init);
                self.model.formula.require([!link, self.k(i, j)]);
                for &t in falsifiers.iter().filter(|&&t| t != j) {
                    self.model
                        .formula
                        .require([!link, self.k(t, i), self.k(j, t)]);
                }
            }
            self.model.links.push(links);
        }
        Some(())
    }

    fn ban_reversal(&mut self) {
        for (i, j) in pairs_below(self.part.action_count).filter(|(i, j)| i < j) {
            self.model.formula.require([!self.k(j, i)]);
        }
    }

    /// The hierarchy's pairs are a fixed cost, so that the total is the number of orderings.
    fn prefer_freedom(&mut self) {
        for (i, j) in pairs_below(self.part.action_count).filter(|(i, j)| i != j) {
            let pair = if self.hierarchy.has(i, j) {
                crate::sat::TRUE
            } else {
                self.k(i, j)
            };
            self.model.formula.charge(pair, 1);
        }
    }
}
