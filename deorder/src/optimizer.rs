//! Runs the search that a stage has chosen on each of a plan's subplans, and shares the time among them.

use htnflex_base::limits::Limits;
use htnflex_base::order::{Encoding, Solver};

use crate::compact::Effort;
use crate::links::{Aim, Found, Links};
use crate::lns::{sequences, windows};
use crate::numbers::{self, Clause};
use crate::pairwise::reorder::Rules;
use crate::split::PACKED_SIZE;
use crate::stop::Stop;
use crate::subplan::Subplan;
use crate::{compact, pairwise};

/// An exact search for causal links.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Algorithm {
    /// [`compact`], which reverses no two actions.
    Compact,
    /// [`pairwise::paper`], which finds the same optimum with the paper's clauses.
    Paper,
    /// [`pairwise::reorder`], which may reverse actions.
    Reorder,
}

impl Algorithm {
    /// The search of the stage `maxsat`.
    pub fn of(encoding: Encoding) -> Self {
        match encoding {
            Encoding::Compact => Self::Compact,
            Encoding::Paper => Self::Paper,
        }
    }

    /// The size up to which it takes small subplans together.
    pub fn least_size(self) -> usize {
        match self {
            Self::Compact => PACKED_SIZE,
            Self::Paper => usize::MAX,
            Self::Reorder => 1,
        }
    }
}

/// An exact search with the SAT solver that it uses.
#[derive(Clone, Copy)]
pub(crate) struct Optimizer {
    pub algorithm: Algorithm,
    pub solver: Solver,
}

impl Optimizer {
    /// For each subplan, the links with the fewest orderings that the time allows.
    pub fn fewest_orderings(self, subplans: &[Subplan], limits: Limits) -> Vec<Found> {
        let aim = Aim::FEWEST_ORDERINGS;
        // Every subplan gets a cheap answer before the SAT solver spends time on any.
        let quick =
            |subplan| numbers::heed(subplan, compact::quick(subplan, aim, limits), aim, limits);
        let latest = |subplan| Found::unproved(numbers::settled(subplan, Links::latest(subplan)));
        let mut found: Vec<Found> = match self.algorithm {
            Algorithm::Compact => subplans.iter().map(quick).collect(),
            Algorithm::Paper => subplans.iter().map(latest).collect(),
            Algorithm::Reorder => {
                let algorithm = Algorithm::Compact;
                let in_order = Self { algorithm, ..self };
                let found = in_order.fewest_orderings(subplans, limits.share(2));
                // A bound that was proved without reversal does not hold with it.
                let links = found.into_iter().map(|found| found.links);
                links.map(Found::unproved).collect()
            }
        };
        self.improve(subplans, &mut found, aim, limits);
        found
    }

    /// Searches on in each subplan whose links are not proved best. If `aim` limits the critical
    /// path, the links that are `found` so far must meet that limit.
    pub fn improve(self, subplans: &[Subplan], found: &mut [Found], aim: Aim, limits: Limits) {
        let mut open: Vec<_> = subplans.iter().zip(found).collect();
        open.retain(|(_, found)| found.open_bound.is_some());
        // The largest comes last, and gets all the time that the others leave.
        open.sort_by_key(|(subplan, _)| subplan.node_count);
        limits.share_among(&mut open, |(subplan, best), limits| {
            if subplan.quantities.is_empty() {
                self.improve_links(subplan, best, aim, limits);
            } else {
                self.improve_with_numbers(subplan, best, aim, limits);
            }
            best.open_bound.is_none()
        });
    }

    /// The links that are best without numbers come first. They give a bound, and often meet the numbers.
    fn improve_with_numbers(self, subplan: &Subplan, best: &mut Found, aim: Aim, limits: Limits) {
        let mut relaxed = Found::unproved(best.links.clone());
        relaxed.links.orderings.clear();
        self.improve_links(subplan, &mut relaxed, aim, limits.share(3));
        best.merge(numbers::heed(subplan, relaxed, aim, limits), subplan, aim);
        best.open_bound
            .take_if(|bound| *bound >= aim.measure(&best.links.order(subplan)));
        if best.open_bound.is_none() {
            best.stop = None;
            return;
        }
        let solve = |start: &Links, clauses: &[Clause]| {
            self.solve_with_clauses(subplan, clauses, start, aim, limits)
        };
        numbers::lazy::search(subplan, aim, best, limits, solve);
    }

    /// The best links that meet the `clauses` of the numbers, or `start` if none are better.
    pub fn solve_with_clauses(
        self,
        subplan: &Subplan,
        clauses: &[Clause],
        start: &Links,
        aim: Aim,
        limits: Limits,
    ) -> Found {
        let Self { algorithm, solver } = self;
        match algorithm {
            Algorithm::Paper => pairwise::paper::search(subplan, clauses, start, solver, limits),
            Algorithm::Compact | Algorithm::Reorder => {
                let rules = Rules {
                    may_reverse: algorithm == Algorithm::Reorder,
                    clauses,
                };
                pairwise::reorder::search(subplan, rules, aim, start, solver, limits)
            }
        }
    }

    /// Searches for better links, with no regard to numbers.
    fn improve_links(self, subplan: &Subplan, best: &mut Found, aim: Aim, limits: Limits) {
        let cost = aim.measure(&best.links.order(subplan));
        if best.open_bound == Some(cost) {
            (best.open_bound, best.stop) = (None, None);
            return;
        }
        let Self { algorithm, solver } = self;
        let has_windows = algorithm == Algorithm::Compact
            && aim == Aim::FEWEST_ORDERINGS
            && subplan.action_count > 2 * windows::WIDTH;
        if has_windows && matches!(best.stop, Some(Stop::Memory(_))) {
            // The exact search would run out of memory at the same point as before.
            return windows::improve(subplan, best, cost, limits);
        }
        let next = match algorithm {
            Algorithm::Compact => {
                let share = limits.share(if has_windows { 2 } else { 1 });
                compact::search(
                    subplan,
                    aim,
                    Some(&best.links),
                    Effort::Exact(solver),
                    share,
                )
            }
            Algorithm::Paper => pairwise::paper::search(subplan, &[], &best.links, solver, limits),
            Algorithm::Reorder => {
                sequences::improve(subplan, aim, &mut best.links, limits.share(2));
                let rules = Rules {
                    may_reverse: true,
                    clauses: &[],
                };
                pairwise::reorder::search(subplan, rules, aim, &best.links, solver, limits)
            }
        };
        best.merge(next, subplan, aim);
        if has_windows && best.open_bound.is_some() && !limits.is_spent() {
            let cost = aim.measure(&best.links.order(subplan));
            windows::improve(subplan, best, cost, limits);
        }
    }
}
