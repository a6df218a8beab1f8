//! Reverses actions by local search: it deorders random linearizations of the best order so far.
//!
//! Any linearization of a valid order is a plan. Its deordering is no worse than that order, and may
//! rely on achievers that came too late in the first plan.

use fastrand::Rng;
use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;

use crate::compact;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};
use crate::links::{Aim, Links};
use crate::subplan::{Selection, Subplan};

/// The search ends after this many linearizations in a row without a gain.
const PATIENCE: usize = 24;

/// Replaces `links` by the best that the search finds.
pub(crate) fn improve(subplan: &Subplan, aim: Aim, links: &mut Links, limits: Limits) {
    let mut rng = Rng::with_seed(0);
    let mut order = links.order(subplan);
    let mut cost = aim.measure(&order);
    let mut failures = 0;
    while failures < PATIENCE && !limits.is_spent() {
        let nodes = linearization(&order, &mut rng);
        let next = deorder(subplan, aim, (&nodes, &links.selection), limits);
        let next_order = next.order(subplan);
        let next_cost = aim.measure(&next_order);
        failures = if next_cost < cost { 0 } else { failures + 1 };
        if next_cost <= cost {
            (*links, order, cost) = (next, next_order, next_cost);
        }
    }
}

/// A random linearization of all nodes. It is built from the end, so that each guard comes as late as
/// it can.
pub(crate) fn linearization(order: &Precedences, rng: &mut Rng) -> Vec<NodeId> {
    let backward = order.clone().reversed();
    let mut sequence = backward.order_by(|node| (!order.is_action(node), rng.u32(..)));
    sequence.reverse();
    sequence
}

/// Finds links quickly that reverse no two actions of the sequence `nodes`, which must be valid under
/// `selection`. It renumbers the subplan as if that sequence were the plan.
pub(crate) fn deorder(
    subplan: &Subplan,
    aim: Aim,
    (nodes, selection): (&[NodeId], &Selection),
    limits: Limits,
) -> Links {
    let mut variant = Subplan {
        action_count: subplan.action_count,
        node_count: subplan.node_count,
        steps: subplan.steps.clone(),
        initial: subplan.initial.clone(),
        latest_positions: subplan.latest_positions.clone(),
        ..Subplan::default()
    };
    let mut sequence = ByNode::new();
    let mut renumbered: ByNode<NodeId> = (0..subplan.node_count).map(NodeId).collect();
    for &node in nodes.iter().filter(|&&node| subplan.is_step(node)) {
        if subplan.is_action(node) {
            renumbered[node] = sequence.push_and_get_key(node);
            variant.effects.push(subplan.effects[node].iter().copied());
        } else {
            variant.latest_positions[node] = sequence.len() as u32;
        }
    }
    let mut origins = Vec::new();
    let guards_and_goal = (subplan.action_count..=subplan.step_count()).map(NodeId);
    for step in sequence.iter().copied().chain(guards_and_goal) {
        let needs = subplan.needs_of(step);
        let needs = needs.filter(|(_, need)| need.counts_in(selection));
        origins.extend(needs.clone().map(|(index, _)| index));
        variant.needs.push(needs.map(|(_, need)| need.literal));
    }
    let renumber = |&(from, to): &(NodeId, NodeId)| (renumbered[from], renumbered[to]);
    variant.hierarchy = subplan.hierarchy.iter().map(renumber).collect();

    let found = compact::quick(&variant, aim, limits).links.supporters;
    let mut supporters = id_vec![None; subplan.needs.items().len()];
    for (need, supporter) in origins.into_iter().zip(found) {
        supporters[need] = supporter.map(|action| sequence[action]);
    }
    Links {
        sequence: Some(sequence.raw),
        selection: selection.clone(),
        supporters,
        orderings: Vec::new(),
    }
}
