//! `encoding: paper`: HTN-MaxSAT as Togarepi, Quenard, Pellier and Fiorino state it, clause for
//! clause, after Muise, McIlraith and Beck. A subplan goes in, and the causal links with the fewest
//! orderings come out. The variable k(i, j) says that step i precedes step j.

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::order::Solver;

use super::instance::{BYTES_PER_CLAUSE, Instance};
use super::relation::Relation;
use crate::graph::Edges;
use crate::ids::NodeId;
use crate::links::{Aim, Found, Links};
use crate::numbers::Clause;
use crate::sat::Lit;
use crate::stop::Stop;
use crate::subplan::Subplan;

const MOST_BYTES: u64 = 1 << 33;

/// The `clauses` are those that numbers have added. Returns `start` if the encoding does not fit into the memory or the time.
pub(crate) fn search(
    subplan: &Subplan,
    clauses: &[Clause],
    start: &Links,
    solver: Solver,
    limits: Limits,
) -> Found {
    match encode(subplan, clauses, limits) {
        Ok(instance) => instance.solve(subplan, Aim::FEWEST_ORDERINGS, start, solver, limits),
        Err(stop) => Found {
            stop: Some(stop),
            ..Found::unproved(start.clone())
        },
    }
}

struct Encoder<'a> {
    subplan: &'a Subplan,
    hierarchy: Relation,
    instance: Instance,
    /// The dummy steps for the initial state and the goal are numbered after the real steps.
    init: NodeId,
    goal: NodeId,
    /// The variables k(i, j), row by row.
    pairs: Vec<Lit>,
}

pub(crate) fn encode(
    subplan: &Subplan,
    clauses: &[Clause],
    limits: Limits,
) -> Result<Instance, Stop> {
    let room = limits.room(BYTES_PER_CLAUSE, MOST_BYTES);
    let size = subplan.steps.len() + 2;
    if size.saturating_pow(3) >= room {
        return Err(Stop::Memory(MOST_BYTES));
    }
    let mut instance = Instance::new(subplan);
    let mut encoder = Encoder {
        subplan,
        hierarchy: Relation::closure(subplan, &Edges::hierarchy(subplan)),
        pairs: (0..size * size)
            .map(|_| instance.formula.variable())
            .collect(),
        instance,
        init: NodeId::new(size - 2),
        goal: NodeId::new(size - 1),
    };
    let mut meter = Meter::with_allowance(limits, room);
    encoder.keep_hierarchy();
    encoder.ban_self_loops();
    encoder.frame_steps();
    (encoder.close_transitively(&mut meter))
        .and_then(|()| encoder.support_needs(&mut meter))
        .ok_or_else(|| Stop::encoding(&meter, MOST_BYTES))?;
    for clause in clauses {
        let orderings = clause
            .iter()
            .map(|&(i, j)| ((i, j), encoder.k(i, j)))
            .collect();
        encoder.instance.require_one(orderings);
    }
    encoder.ban_reversal();
    encoder.prefer_freedom();
    let all = pairs(encoder.all_steps()).map(|(i, j)| (i, j, encoder.k(i, j)));
    encoder.instance.pairs = all.collect();
    Ok(encoder.instance)
}

fn pairs(steps: impl Iterator<Item = NodeId> + Clone) -> impl Iterator<Item = (NodeId, NodeId)> {
    steps
        .clone()
        .flat_map(move |i| steps.clone().map(move |j| (i, j)))
}

impl Encoder<'_> {
    fn k(&self, i: NodeId, j: NodeId) -> Lit {
        self.pairs[i.index() * self.goal.next().index() + j.index()]
    }

    fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.instance.formula.require(clause);
    }

    /// The real steps and the two dummy steps.
    fn all_steps(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        (0..self.goal.next().0).map(NodeId)
    }

    /// Hard: k(i, j) for each pair in the hierarchy order.
    fn keep_hierarchy(&mut self) {
        for (i, j) in pairs(self.subplan.steps.keys()) {
            if self.hierarchy.has(i, j) {
                self.require([self.k(i, j)]);
            }
        }
    }

    /// Hard: not k(i, i).
    fn ban_self_loops(&mut self) {
        for i in self.all_steps() {
            self.require([!self.k(i, i)]);
        }
    }

    /// Hard: k(init, i) and k(i, goal) for each real step, and k(init, goal).
    fn frame_steps(&mut self) {
        for i in self.subplan.steps.keys() {
            self.require([self.k(self.init, i)]);
            self.require([self.k(i, self.goal)]);
        }
        self.require([self.k(self.init, self.goal)]);
    }

    /// Hard: k(i, j) and k(j, l) imply k(i, l).
    fn close_transitively(&mut self, meter: &mut Meter) -> Option<()> {
        for (i, j) in pairs(self.all_steps()) {
            meter.try_spend(self.all_steps().len())?;
            for l in self.all_steps() {
                self.require([!self.k(i, j), !self.k(j, l), self.k(i, l)]);
            }
        }
        Some(())
    }

    /// Hard: each need of j has an achiever i with k(i, j), and each threat t other than j has
    /// k(t, i) or k(j, t). The paper has no alternatives: their needs count if they are selected.
    fn support_needs(&mut self, meter: &mut Meter) -> Option<()> {
        let by_literal = self.subplan.achievers(self.subplan.actions());
        for need in self.subplan.all_needs() {
            let j = need.consumer.unwrap_or(self.goal);
            let initial = self.subplan.holds_initially(need.literal).then_some(None);
            let actions = by_literal[need.literal].iter().copied().map(Some);
            let with_variable = |achiever| (achiever, self.instance.formula.variable());
            let links: Vec<_> = initial
                .into_iter()
                .chain(actions)
                .map(with_variable)
                .collect();
            let unless = !self.instance.counts(need);
            self.require(links.iter().map(|&(_, link)| link).chain([unless]));
            let threats = &by_literal[!need.literal];
            meter.try_spend(links.len() * (1 + threats.len()))?;
            for &(achiever, link) in &links {
                let i = achiever.unwrap_or(self.init);
                self.require([!link, self.k(i, j)]);
                for &t in threats.iter().filter(|&&t| t != j) {
                    self.require([!link, self.k(t, i), self.k(j, t)]);
                }
            }
            self.instance.links.push(links);
        }
        Some(())
    }

    /// Hard: not k(j, i) where action i came before action j in the plan.
    fn ban_reversal(&mut self) {
        for (i, j) in pairs(self.subplan.actions()).filter(|(i, j)| i < j) {
            self.require([!self.k(j, i)]);
        }
    }

    /// Soft, with weight 1: not k(i, j) for each pair of actions outside the hierarchy order.
    /// The hierarchy's pairs are a fixed cost, so that the total is the number of orderings.
    fn prefer_freedom(&mut self) {
        for (i, j) in pairs(self.subplan.actions()).filter(|(i, j)| i != j) {
            let pair = if self.hierarchy.has(i, j) {
                crate::sat::TRUE
            } else {
                self.k(i, j)
            };
            self.instance.formula.charge(pair, 1);
        }
    }
}
