//! Finds the best links that meet the numbers, by adding clauses lazily. The best order under the clauses so
//! far is a lower bound. If it fails its numbers, the clauses that it breaks are added and the search runs
//! again.

use htnflex_base::limits::Limits;
use htnflex_proof::steps::Grain;

use super::clauses::{self, Clause};
use crate::links::{Aim, Found, Links};
use crate::pairwise::forced::MOST_STEPS;
use crate::stop::Stop;
use crate::subplan::Subplan;

/// Improves `best`, which meets the numbers. `solve` returns the best links that meet some clauses, or the
/// links that it is given if none are better.
pub(crate) fn search(
    subplan: &Subplan,
    aim: Aim,
    best: &mut Found,
    limits: Limits,
    solve: impl Fn(&Links, &[Clause]) -> Found,
) {
    if subplan.step_count() > MOST_STEPS {
        best.stop = Some(Stop::TooManySteps(MOST_STEPS));
        return;
    }
    let cost = |links: &Links| aim.measure(&links.order(subplan));
    let mut relaxed = Links {
        orderings: Vec::new(),
        ..best.links.clone()
    };
    let mut clauses = clauses::broken(subplan, &relaxed.edges(subplan), limits).unwrap_or_default();
    while best.open_bound.is_some() && !limits.is_spent() {
        let found = solve(&best.links, &clauses);
        let Some(broken) = clauses::broken(subplan, &found.links.edges(subplan), limits) else {
            return;
        };
        if broken.is_empty() {
            return best.merge(found, subplan, aim);
        }
        clauses.extend(broken);
        relaxed = found.links;
        best.open_bound = best
            .open_bound
            .max(found.open_bound.or(Some(cost(&relaxed))));
        if let Some(mut links) = super::settle(subplan, relaxed) {
            super::prune(subplan, &mut links, Grain::Whole, |_| {}, limits);
            if cost(&links) < cost(&best.links) {
                best.links = links;
            }
        }
        best.open_bound.take_if(|bound| *bound >= cost(&best.links));
    }
}
