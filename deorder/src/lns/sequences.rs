//! Reversal in small steps. Any linearization of a valid order is a plan, whose deordering is no
//! worse and may rely on achievers that came too late in the first one.

use std::collections::BinaryHeap;

use fastrand::Rng;
use htnflex_base::ids::{Id, id_vec};
use htnflex_base::limits::Limits;

use crate::compact::{self, Effort};
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};
use crate::links::{Aim, Links};
use crate::subplan::{Selection, Subplan};

/// So many linearizations in a row without a gain end the search.
const PATIENCE: usize = 24;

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

/// Of all nodes. It is built from the end, so that each guard comes as late as it can.
pub(crate) fn linearization(order: &Precedences, rng: &mut Rng) -> Vec<NodeId> {
    let nodes = NodeId::range(order.node_count());
    let mut waiting: ByNode<usize> = nodes
        .clone()
        .map(|node| order.successors[node].len())
        .collect();
    let mut turn = |node: NodeId| (!order.is_action(node), rng.u32(..), node);
    let mut ready: BinaryHeap<_> = nodes
        .filter(|&node| waiting[node] == 0)
        .map(&mut turn)
        .collect();
    let mut sequence = Vec::with_capacity(waiting.len());
    while let Some((_, _, node)) = ready.pop() {
        sequence.push(node);
        for &earlier in &order.predecessors[node] {
            waiting[earlier] -= 1;
            ready.extend((waiting[earlier] == 0).then(|| turn(earlier)));
        }
    }
    sequence.reverse();
    sequence
}

/// Quick links for a sequence of the nodes that is valid under a selection, with no two of its
/// actions reversed.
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
    for step in sequence
        .iter()
        .copied()
        .chain((subplan.action_count..=subplan.step_count()).map(NodeId))
    {
        let needs = subplan
            .needs_of(step)
            .filter(|it| it.1.counts_in(selection));
        origins.extend(needs.clone().map(|it| it.0));
        variant.needs.push(needs.map(|it| it.1.literal));
    }
    variant.hierarchy = subplan
        .hierarchy
        .iter()
        .map(|&(from, to)| (renumbered[from], renumbered[to]))
        .collect();

    let found = compact::search(&variant, aim, None, Effort::Quick, limits)
        .links
        .supporters;
    let mut supporters = id_vec![None; subplan.needs.items().len()];
    for (need, supporter) in origins.into_iter().zip(found) {
        supporters[need] = supporter.map(|action| sequence[action]);
    }
    Links {
        sequence: Some(sequence.raw),
        selection: selection.clone(),
        supporters,
    }
}
