//! Drops orderings from a schedule as far as its makespan allows, by choosing other achievers and other
//! places for the guards.

use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;

use super::part::Part;
use super::sequence::Sequence;
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NeedId, NodeId};
use crate::links::{Aim, Links};
use crate::lns::sequences;
use crate::subplan::Subplan;

/// Returns links for `sequence` whose order is no longer than `makespan`, and that order.
pub(super) fn loosen(
    part: &Part,
    sequence: &Sequence,
    makespan: Time,
    limits: Limits,
) -> (Links, Precedences) {
    let earliest = sequence.links(part);
    let order = part.order(&earliest);
    if limits.is_spent() {
        return (earliest, order);
    }
    let mut links = fewest_orderings(part, &sequence.nodes, limits);
    if links == earliest || limits.is_spent() {
        return (earliest, order);
    }
    let mut looser = part.order(&links);
    if part.makespan(&part.longest_paths(&looser)) > makespan {
        links = within_slack(part, (&earliest, &order), &links, makespan);
        looser = part.order(&links);
    }
    if looser.orderings() <= order.orderings() {
        (links, looser)
    } else {
        (earliest, order)
    }
}

/// Deorders the sequence with no regard to time. The order of actions that exclude each other is kept,
/// as if it were part of the hierarchy.
fn fewest_orderings(part: &Part, nodes: &[NodeId], limits: Limits) -> Links {
    let mut edges = Edges::hierarchy(&part.subplan);
    part.add_exclusions(&mut edges, nodes.iter().copied());
    let dag = edges.finish();
    let outgoing = |&from: &NodeId| dag.successors[from].iter().map(move |&to| (from, to));
    let subplan = Subplan {
        node_count: edges.node_count,
        hierarchy: dag.order.iter().flat_map(outgoing).collect(),
        ..part.subplan.clone()
    };
    let sequence = (nodes, &subplan.first_selection());
    sequences::deorder(&subplan, Aim::FEWEST_ORDERINGS, sequence, limits)
}

/// The `given` links, changed to each supporter of `wanted` that ends before its consumer must start.
fn within_slack(
    part: &Part,
    (given, order): (&Links, &Precedences),
    wanted: &Links,
    makespan: Time,
) -> Links {
    let (subplan, paths) = (&part.subplan, part.longest_paths(order));
    let structure = given.structure(subplan);
    let mut links = given.clone();
    let mut ends: ByNode<Option<Time>> = id_vec![None; order.node_count()];
    for &node in &order.order {
        let before = order.predecessors[node]
            .iter()
            .filter_map(|&other| ends[other]);
        let mut start = before.max().unwrap_or_default();
        let latest = makespan - paths[node].tail - part.duration(node);
        let needs = if subplan.is_step(node) {
            subplan.needs.span(node)
        } else {
            0..0
        };
        for index in needs {
            let (need, literal) = (NeedId::new(index), subplan.needs.items()[index]);
            let stretch = |links: &Links| structure.stretch_of(literal, links.supporters[need]);
            let end = wanted.supporters[need].map_or(Some(Time::ZERO), |other| ends[other]);
            if let Some(end) = end.filter(|&end| end <= latest && stretch(wanted) == stretch(given))
            {
                links.supporters[need] = wanted.supporters[need];
                start = start.max(end);
            }
        }
        ends[node] = Some(start + part.duration(node));
    }
    links
}
