//! Drops orderings from a schedule as far as its makespan allows, by choosing other achievers and other
//! places for the guards.

use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_proof::steps::Grain;

use super::part::Part;
use super::sequence::Sequence;
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NeedId, NodeId};
use crate::links::{Aim, Links};
use crate::lns::sequences;
use crate::numbers;

/// Returns links for `sequence` whose order is no longer than `makespan`, and that order.
pub(super) fn loosen(
    part: &Part,
    sequence: &Sequence,
    makespan: Time,
    limits: Limits,
) -> (Links, Precedences) {
    let mut links = loosest(part, sequence, makespan, limits.share(2));
    // Which orderings the numbers can do without depends on the links, so those must be final by now.
    let exclusions = |edges: &mut Edges| part.add_exclusions(edges, sequence.nodes.iter().copied());
    numbers::prune(
        &part.subplan,
        &mut links,
        Grain::Overlapping,
        exclusions,
        limits,
    );
    let order = part.order(&links, &sequence.nodes);
    (links, order)
}

fn loosest(part: &Part, sequence: &Sequence, makespan: Time, limits: Limits) -> Links {
    let earliest = sequence.links(part);
    if limits.is_spent() {
        return earliest;
    }
    let mut links = fewest_orderings(part, &sequence.nodes, &earliest, limits);
    if links == earliest || limits.is_spent() {
        return earliest;
    }
    let [order, mut looser] = [&earliest, &links].map(|links| part.order(links, &sequence.nodes));
    if part.makespan(&part.longest_paths(&looser)) > makespan {
        links = within_slack(part, (&earliest, &order), &links, makespan);
        looser = part.order(&links, &sequence.nodes);
    }
    if looser.orderings() <= order.orderings() {
        links
    } else {
        earliest
    }
}

/// Deorders the sequence with no regard to time. The order of steps that exclude each other is kept,
/// as if it were part of the hierarchy, and so are the `given` orderings for the numbers.
fn fewest_orderings(part: &Part, nodes: &[NodeId], given: &Links, limits: Limits) -> Links {
    let mut edges = Edges::hierarchy(&part.subplan);
    part.add_exclusions(&mut edges, nodes.iter().copied());
    edges.list.extend(&given.orderings);
    let mut subplan = part.subplan.clone();
    subplan.fix(&edges);
    let sequence = (nodes, &subplan.first_selection());
    Links {
        orderings: given.orderings.clone(),
        ..sequences::deorder(&subplan, Aim::FEWEST_ORDERINGS, sequence, limits)
    }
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
