//! Chooses among the searches, and shares the time among a plan's parts.

use crate::budget::Budget;
use crate::compact::Effort;
use crate::links::{Aim, Found, Links};
use crate::nearby::{sequences, windows};
use crate::part::Part;
use crate::sat::Solver;
use crate::{compact, model};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Compact,
    Paper,
    Reorder,
}

impl Method {
    /// For each part, the links with the fewest orderings that the time allows.
    pub fn fewest_orderings(self, parts: &[Part], solver: Solver, budget: Budget) -> Vec<Found> {
        let aim = Aim::FEWEST_ORDERINGS;
        let mut found: Vec<Found> = match self {
            // Every part gets a cheap answer before the SAT solver spends time on any.
            Self::Compact => parts
                .iter()
                .map(|part| compact::search(part, aim, None, Effort::Quick, budget))
                .collect(),
            Self::Paper => parts
                .iter()
                .map(|part| Found::unproved(Links::latest(part)))
                .collect(),
            Self::Reorder => {
                let kept_in_order = Self::Compact.fewest_orderings(parts, solver, budget.share(2));
                kept_in_order
                    .into_iter()
                    .map(|found| Found::unproved(found.links))
                    .collect()
            }
        };
        self.improve(parts, &mut found, aim, solver, budget);
        found
    }

    /// Searches on in each part whose links are not proved best. They must meet `aim`'s limit.
    pub fn improve(
        self,
        parts: &[Part],
        found: &mut [Found],
        aim: Aim,
        solver: Solver,
        budget: Budget,
    ) {
        let mut open: Vec<usize> = (0..parts.len())
            .filter(|&index| found[index].open_bound.is_some())
            .collect();
        // The largest comes last, and gets all that the others leave.
        open.sort_by_key(|&index| parts[index].node_count);
        budget.share_among(open.len(), |job, budget| {
            let best = &mut found[open[job]];
            self.improve_part(&parts[open[job]], best, aim, solver, budget);
            best.open_bound.is_none()
        });
    }

    fn improve_part(self, part: &Part, best: &mut Found, aim: Aim, solver: Solver, budget: Budget) {
        if best.open_bound == Some(aim.measure(&best.links.order(part))) {
            (best.open_bound, best.stop) = (None, None);
            return;
        }
        let has_windows = self == Self::Compact
            && aim == Aim::FEWEST_ORDERINGS
            && part.action_count > 2 * windows::WIDTH;
        let next = match self {
            Self::Compact => compact::search(
                part,
                aim,
                Some(&best.links),
                Effort::Exact(solver),
                budget.share(if has_windows { 2 } else { 1 }),
            ),
            Self::Paper => model::paper::search(part, &best.links, solver, budget),
            Self::Reorder => {
                sequences::improve(part, aim, &mut best.links, budget.share(2));
                model::reorder::search(part, aim, &best.links, solver, budget)
            }
        };
        best.merge(next, part, aim);
        if has_windows && best.open_bound.is_some() && !budget.is_spent() {
            windows::improve(part, best, budget);
        }
    }
}
