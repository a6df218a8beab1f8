//! Chooses among the searches, and shares the time among a plan's subplans.

use htnflex_base::limits::Limits;
use htnflex_base::order::Solver;
use htnflex_base::parallel;

use crate::compact::Effort;
use crate::links::{Aim, Found, Links};
use crate::lns::{sequences, windows};
use crate::stop::Stop;
use crate::subplan::{Subplan, node_count};
use crate::{compact, pairwise};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Compact,
    Paper,
    Reorder,
}

impl Method {
    /// For each subplan, the links with the fewest orderings that the time allows.
    pub fn fewest_orderings(
        self,
        subplans: &[Subplan],
        solver: Solver,
        limits: Limits,
    ) -> Vec<Found> {
        let aim = Aim::FEWEST_ORDERINGS;
        let mut found: Vec<Found> = match self {
            // Every subplan gets a cheap answer before the SAT solver spends time on any.
            Self::Compact => parallel::map(node_count(subplans), subplans, |subplan| {
                compact::search(subplan, aim, None, Effort::Quick, limits)
            }),
            Self::Paper => subplans
                .iter()
                .map(|subplan| Found::unproved(Links::latest(subplan)))
                .collect(),
            Self::Reorder => {
                let kept_in_order =
                    Self::Compact.fewest_orderings(subplans, solver, limits.share(2));
                kept_in_order
                    .into_iter()
                    .map(|found| Found::unproved(found.links))
                    .collect()
            }
        };
        self.improve(subplans, &mut found, aim, solver, limits);
        found
    }

    /// Searches on in each subplan whose links are not proved best. They must meet `aim`'s limit.
    pub fn improve(
        self,
        subplans: &[Subplan],
        found: &mut [Found],
        aim: Aim,
        solver: Solver,
        limits: Limits,
    ) {
        let mut open: Vec<usize> = (0..subplans.len())
            .filter(|&index| found[index].open_bound.is_some())
            .collect();
        // The largest comes last, and gets all that the others leave.
        open.sort_by_key(|&index| subplans[index].node_count);
        limits.share_among(open.len(), |job, limits| {
            let best = &mut found[open[job]];
            self.improve_subplan(&subplans[open[job]], best, aim, solver, limits);
            best.open_bound.is_none()
        });
    }

    fn improve_subplan(
        self,
        subplan: &Subplan,
        best: &mut Found,
        aim: Aim,
        solver: Solver,
        limits: Limits,
    ) {
        let cost = aim.measure(&best.links.order(subplan));
        if best.open_bound == Some(cost) {
            (best.open_bound, best.stop) = (None, None);
            return;
        }
        let has_windows = self == Self::Compact
            && aim == Aim::FEWEST_ORDERINGS
            && subplan.action_count > 2 * windows::WIDTH;
        if has_windows && matches!(best.stop, Some(Stop::Memory(_))) {
            // The exact search would run out of it at the same point.
            return windows::improve(subplan, best, cost, limits);
        }
        let next = match self {
            Self::Compact => compact::search(
                subplan,
                aim,
                Some(&best.links),
                Effort::Exact(solver),
                limits.share(if has_windows { 2 } else { 1 }),
            ),
            Self::Paper => pairwise::paper::search(subplan, &best.links, solver, limits),
            Self::Reorder => {
                sequences::improve(subplan, aim, &mut best.links, limits.share(2));
                pairwise::reorder::search(subplan, aim, &best.links, solver, limits)
            }
        };
        best.merge(next, subplan, aim);
        if has_windows && best.open_bound.is_some() && !limits.is_spent() {
            let cost = aim.measure(&best.links.order(subplan));
            windows::improve(subplan, best, cost, limits);
        }
    }
}
