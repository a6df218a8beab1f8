//! Reversal in small steps. Any linearization of a valid order is a plan, whose deordering is no
//! worse and may rely on achievers that came too late in the first one.

use std::collections::BinaryHeap;

use fastrand::Rng;

use crate::budget::Budget;
use crate::compact::{self, Effort};
use crate::graph::Dag;
use crate::links::{Aim, Links};
use crate::part::Part;

/// So many linearizations in a row without a gain end the search.
const PATIENCE: usize = 24;

pub(crate) fn improve(part: &Part, aim: Aim, links: &mut Links, budget: Budget) {
    let mut rng = Rng::with_seed(0);
    let mut order = links.order(part);
    let mut cost = aim.measure(&order);
    let mut failures = 0;
    while failures < PATIENCE && !budget.is_spent() {
        let next = deorder(part, aim, &linearization(&order, &mut rng), budget);
        let next_order = next.order(part);
        let next_cost = aim.measure(&next_order);
        failures = if next_cost < cost { 0 } else { failures + 1 };
        if next_cost <= cost {
            (*links, order, cost) = (next, next_order, next_cost);
        }
    }
}

/// Of all nodes. It is built from the end, so that each guard comes as late as it can.
fn linearization(order: &Dag, rng: &mut Rng) -> Vec<u32> {
    let nodes = 0..order.node_count() as u32;
    let mut waiting: Vec<usize> = nodes
        .clone()
        .map(|node| order.successors[node].len())
        .collect();
    let mut turn = |node: u32| (!order.is_action(node), rng.u32(..), node);
    let mut ready: BinaryHeap<_> = nodes
        .filter(|&node| waiting[node as usize] == 0)
        .map(&mut turn)
        .collect();
    let mut sequence = Vec::with_capacity(waiting.len());
    while let Some((_, _, node)) = ready.pop() {
        sequence.push(node);
        for &earlier in &order.predecessors[node] {
            waiting[earlier as usize] -= 1;
            ready.extend((waiting[earlier as usize] == 0).then(|| turn(earlier)));
        }
    }
    sequence.reverse();
    sequence
}

fn deorder(part: &Part, aim: Aim, nodes: &[u32], budget: Budget) -> Links {
    let mut variant = Part {
        action_count: part.action_count,
        node_count: part.node_count,
        steps: part.steps.clone(),
        initial: part.initial.clone(),
        latest_positions: part.latest_positions.clone(),
        ..Part::default()
    };
    let mut sequence = Vec::new();
    let mut renumbered: Vec<u32> = (0..=part.node_count).collect();
    for &node in nodes.iter().filter(|&&node| node < part.step_count()) {
        if let Some(guard) = node.checked_sub(part.action_count) {
            variant.latest_positions[guard as usize] = sequence.len() as u32;
        } else {
            renumbered[node as usize] = sequence.len() as u32;
            sequence.push(node);
            variant.effects.push(part.effects[node].iter().copied());
        }
    }
    for step in sequence
        .iter()
        .copied()
        .chain(part.action_count..=part.step_count())
    {
        variant.needs.push(part.needs[step].iter().copied());
    }
    variant.hierarchy = part
        .hierarchy
        .iter()
        .map(|&(from, to)| (renumbered[from as usize], renumbered[to as usize]))
        .collect();

    let found = compact::search(&variant, aim, None, Effort::Quick, budget)
        .links
        .supporters;
    let of_step = |step: u32| {
        &found[variant.needs.offset(renumbered[step as usize]) as usize..][..part.needs[step].len()]
    };
    let supporters = (0..=part.step_count())
        .flat_map(of_step)
        .map(|supporter| supporter.map(|action| sequence[action as usize]))
        .collect();
    Links {
        sequence: Some(sequence),
        supporters,
    }
}
