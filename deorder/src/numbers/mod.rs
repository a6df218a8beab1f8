//! The orderings that numbers need.
//!
//! Causal links are chosen with no regard to numbers, and their orderings are a lower bound. [`settle`] then
//! adds orderings by [`chaining`], and [`prune`] drops those that are not needed after all. The [`lazy`]
//! search finds the fewest, by asking the proof's envelope which [`clauses`] an order breaks.

pub(crate) mod chaining;
mod clauses;
pub(crate) mod lazy;
pub(crate) mod reasons;

use chaining::Stocks;
pub(crate) use clauses::Clause;
use htnflex_base::dag::forward_pass;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_proof::steps::Grain;

use crate::graph::{Edges, Precedences};
use crate::ids::NodeId;
use crate::links::{Aim, Found, Links};
use crate::pairwise::forced::MOST_STEPS;
use crate::subplan::Subplan;

/// Pruning checks the whole order for each ordering. It stops after this many checks times nodes.
const PRUNING_WORK: usize = 2_000_000;

/// Turns what a search has `found` without numbers into links that meet them, with a true bound.
pub(crate) fn heed(subplan: &Subplan, found: Found, aim: Aim, limits: Limits) -> Found {
    if subplan.quantities.is_empty() {
        return found;
    }
    let bound = (found.open_bound).unwrap_or_else(|| aim.measure(&found.links.order(subplan)));
    let mut links = settled(subplan, found.links);
    prune(subplan, &mut links, Grain::Whole, |_| {}, limits);
    Found {
        open_bound: (bound < aim.measure(&links.order(subplan))).then_some(bound),
        links,
        ..found
    }
}

/// These links with the orderings of [`settle`], or else the plan's own links with those.
pub(crate) fn settled(subplan: &Subplan, links: Links) -> Links {
    let of_plan = || settle(subplan, Links::latest(subplan));
    let links = settle(subplan, links).or_else(of_plan);
    links.expect("the plan's own sequence meets its numbers")
}

/// Adds orderings to `links` until every linearization meets the numbers. Returns `None` if the links'
/// own sequence does not meet them.
pub(crate) fn settle(subplan: &Subplan, mut links: Links) -> Option<Links> {
    if subplan.quantities.is_empty() {
        return Some(links);
    }
    let edges = links.edges(subplan);
    let failing = clauses::failing(
        subplan,
        &edges,
        Grain::Whole,
        subplan.step_count() <= MOST_STEPS,
    );
    let order = edges.finish();
    let sequence = sequence(subplan, &links, &order);
    let mut stocks = Stocks::new(subplan, &sequence, Grain::Whole, &failing)?;
    // Each action counts as taking 1, so that a step draws on those that are about as deep as it is.
    let place = |node, ready: Time| {
        let start = ready.max(stocks.earliest_start(node));
        let end = start + Time::from(u64::from(subplan.is_action(node)));
        stocks.draw(node, (start, end), &mut links.orderings);
        end
    };
    let predecessors = |node| &order.predecessors[node];
    forward_pass(
        order.node_count(),
        sequence.iter().copied(),
        predecessors,
        place,
    );
    Some(links)
}

/// All nodes of `order`, with the actions in the links' sequence and each guard as late as it fits.
fn sequence(subplan: &Subplan, links: &Links, order: &Precedences) -> Vec<NodeId> {
    let mut positions = subplan.latest_positions.clone();
    if let Some(actions) = links
        .sequence
        .as_ref()
        .filter(|actions| !actions.is_sorted())
    {
        positions.fill(u32::MAX);
        for (position, &action) in (0..).zip(actions) {
            positions[action] = position;
        }
    }
    let lateness = |node| {
        (
            *positions.get(node).unwrap_or(&u32::MAX),
            subplan.is_action(node),
        )
    };
    let mut sequence = order.clone().reversed().order_by(lateness);
    sequence.reverse();
    sequence
}

/// Drops each of the links' extra orderings that the numbers can do without. `add_rest` adds the other edges
/// that the order has.
pub(crate) fn prune(
    subplan: &Subplan,
    links: &mut Links,
    grain: Grain,
    add_rest: impl Fn(&mut Edges),
    limits: Limits,
) {
    if links.orderings.is_empty() || subplan.step_count() > MOST_STEPS {
        return;
    }
    let mut orderings = std::mem::take(&mut links.orderings);
    orderings.sort_unstable();
    orderings.dedup();
    let mut fixed = links.edges(subplan);
    add_rest(&mut fixed);
    // The orderings between near actions imply the most others, so they are tried first.
    orderings.sort_by_key(|&(before, after)| std::cmp::Reverse(before.0.abs_diff(after.0)));
    let tries = PRUNING_WORK / fixed.node_count as usize;
    for index in (0..orderings.len())
        .rev()
        .take(tries)
        .take_while(|_| !limits.is_spent())
    {
        let mut edges = fixed.clone();
        edges
            .list
            .extend(orderings[..index].iter().chain(&orderings[index + 1..]));
        if clauses::failing(subplan, &edges, grain, true).is_empty() {
            orderings.swap_remove(index);
        }
    }
    links.orderings = orderings;
}
