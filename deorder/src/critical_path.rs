//! The shortest critical path, and among such orders the fewest orderings.
//!
//! The critical path is the longest of any subplan, so a subplan need be no shorter than the
//! others.

use htnflex_base::limits::Limits;
use htnflex_base::order::Solver;

use crate::links::{Aim, Found};
use crate::search::Method;
use crate::stop::Stop;
use crate::subplan::Subplan;

/// Starts from the links with the fewest orderings. Returns a lower bound on the critical path
/// and what kept it open. Leaves each subplan's bound on the orderings of orders that are no longer
/// than the result.
pub(crate) fn shorten(
    subplans: &[Subplan],
    found: &mut [Found],
    method: Method,
    solver: Solver,
    limits: Limits,
) -> (u32, Option<Stop>) {
    let path = |subplan: &Subplan, found: &Found| found.links.order(subplan).critical_path();
    let mut longest_first: Vec<(u32, usize)> = subplans
        .iter()
        .zip(&*found)
        .map(|(subplan, found)| path(subplan, found))
        .zip(0..)
        .collect();
    longest_first.sort_unstable_by_key(|&(length, index)| (u32::MAX - length, index));

    let (mut bound, mut longest, mut stop) = (0, 0, None);
    let mut shortened = Vec::new();
    let first_phase = limits.share(2);
    for (done, &(length, index)) in longest_first.iter().enumerate() {
        if length <= longest {
            break;
        }
        let (subplan, aim) = (
            &subplans[index..=index],
            Aim::CriticalPath { floor: longest },
        );
        let mut short = [Found::unproved(found[index].links.clone())];
        let is_last = longest_first
            .get(done + 1)
            .is_none_or(|next| next.0 <= longest);
        method.improve(
            subplan,
            &mut short,
            aim,
            solver,
            if is_last {
                first_phase
            } else {
                first_phase.share(2)
            },
        );
        let [short] = short;
        let reached = path(&subplans[index], &short);
        let subplan_bound = short.open_bound.map_or(reached, |bound| bound as u32);
        // Up to the floor, the search has proved nothing about this subplan.
        if subplan_bound > longest {
            bound = subplan_bound;
        }
        longest = longest.max(reached);
        stop = stop.max(short.stop);
        shortened.push((length, index, short.links));
    }

    for (length, index, links) in shortened {
        if length > longest {
            let fewest = &found[index];
            let open_bound = Some(
                fewest
                    .open_bound
                    .unwrap_or_else(|| fewest.links.order(&subplans[index]).orderings()),
            );
            found[index] = Found {
                links,
                open_bound,
                stop: None,
            };
        }
    }
    method.improve(
        subplans,
        found,
        Aim::Orderings {
            longest: Some(longest),
        },
        solver,
        limits,
    );
    (bound, stop.filter(|_| bound < longest))
}
