//! The stage `critical-path`: the shortest critical path, and among such orders the fewest orderings.
//!
//! The critical path of a plan is the longest of any subplan. So the subplans are shortened from the
//! longest down, each only as far as the others reach. A second search then lowers the orderings under
//! that limit.

use std::cmp::Reverse;
use std::slice;

use htnflex_base::limits::Limits;

use crate::links::{Aim, Found};
use crate::optimizer::Optimizer;
use crate::stop::Stop;
use crate::subplan::Subplan;

/// Shortens the critical path of the links that are `found`, which start as those with the fewest
/// orderings.
///
/// Returns a lower bound on the critical path, and why the search has not reached it. Afterwards, each
/// subplan's open bound holds for the orders whose path is no longer than the result's.
pub(crate) fn shorten(
    subplans: &[Subplan],
    found: &mut [Found],
    optimizer: Optimizer,
    limits: Limits,
) -> (u32, Option<Stop>) {
    let path = |subplan: &Subplan, found: &Found| found.links.order(subplan).critical_path();
    let with_length = |index: usize| (path(&subplans[index], &found[index]), index);
    let mut longest_first: Vec<_> = (0..subplans.len()).map(with_length).collect();
    longest_first.sort_by_key(|&(length, _)| Reverse(length));

    let (mut bound, mut longest, mut stop) = (0, 0, None);
    let mut shortened = Vec::new();
    let first_phase = limits.share(2);
    for (done, &(length, index)) in longest_first.iter().enumerate() {
        if length <= longest {
            break;
        }
        let (subplan, aim) = (&subplans[index], Aim::CriticalPath { floor: longest });
        let mut short = Found::unproved(found[index].links.clone());
        let next = longest_first.get(done + 1);
        let is_last = next.is_none_or(|&(length, _)| length <= longest);
        let share = first_phase.share(if is_last { 1 } else { 2 });
        optimizer.improve(
            slice::from_ref(subplan),
            slice::from_mut(&mut short),
            aim,
            share,
        );
        let reached = path(subplan, &short);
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
            // A limit on the path can only raise the orderings, so the old optimum is a bound.
            let fewest = &mut found[index];
            let optimum = || fewest.links.order(&subplans[index]).orderings();
            fewest.open_bound = Some(fewest.open_bound.unwrap_or_else(optimum));
            (fewest.links, fewest.stop) = (links, None);
        }
    }
    let limit = Some(longest);
    optimizer.improve(subplans, found, Aim::Orderings { longest: limit }, limits);
    (bound, stop.filter(|_| bound < longest))
}
