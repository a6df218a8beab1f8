//! Chooses among the searches, and shares the time among a plan's parts.

use crate::budget::Budget;
use crate::links::{Aim, Found, Links};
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
                .map(|part| compact::search(part, aim, None, None, budget))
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
        let open: Vec<usize> = (0..parts.len())
            .filter(|&index| found[index].open_bound.is_some())
            .collect();
        budget.share_among(open.len(), |job, budget| {
            let (part, best) = (&parts[open[job]], &mut found[open[job]]);
            if budget.is_spent() {
                return false;
            }
            let next = match self {
                Self::Compact => {
                    compact::search(part, aim, Some(&best.links), Some(solver), budget)
                }
                Self::Paper => model::paper::search(part, &best.links, solver, budget),
                Self::Reorder => model::reorder::search(part, aim, &best.links, solver, budget),
            };
            best.merge(next, part, aim);
            best.open_bound.is_none()
        });
    }
}
