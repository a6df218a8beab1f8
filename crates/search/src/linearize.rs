//! Variants of a problem whose methods and initial tasks are totally ordered.

use htnflex_hddl::model::{Network, Problem};

use crate::compile::{Model, Orders, Preference};
use crate::ids::CallId;

const MAX_VARIANTS: usize = 8;
/// Few orders may exist, so the draws are limited too.
const MAX_DRAWS: u64 = 24;

/// Up to eight distinct totally ordered variants, the most promising first; none if the problem
/// is totally ordered already. Ids and names stay, and each plan of a variant solves `problem`.
pub fn linearize(problem: &Problem, seed: u64) -> impl Iterator<Item = Problem> {
    let model = (!problem.is_totally_ordered()).then(|| Model::new(problem));
    let mut known = Vec::new();
    let variants = (0..MAX_DRAWS).filter_map(move |draw| {
        let orders = Orders::new(model.as_ref()?, Preference::nth(draw, seed));
        if known.contains(&orders) {
            return None;
        }
        let mut variant = problem.clone();
        let of_methods = &orders.rules.raw[problem.actions.len()..];
        for (method, order) in variant.methods.iter_mut().zip(of_methods) {
            impose(&mut method.network, order);
        }
        impose(&mut variant.root, &orders.root);
        known.push(orders);
        Some(variant)
    });
    variants.take(MAX_VARIANTS)
}

fn impose(network: &mut Network, order: &[CallId]) {
    let subtask = |call: &CallId| network.subtasks[call.index()].clone();
    network.subtasks = order.iter().map(subtask).collect();
    network.ordering = (1..order.len() as u32).map(|it| (it - 1, it)).collect();
}
