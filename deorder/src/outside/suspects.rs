//! Offers linearizations that are likely to show the flaw of an order. The verifier decides whether one fails.

use std::cmp::Reverse;

use htnflex_base::dag::Dag;
use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::order::linearizations;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::order::Order;
use htnflex_proof::prove::Flaw;
use htnflex_proof::steps::{Step, Steps};

/// Of the actions that follow a failing guard, this many are aimed at.
const MOST_TARGETS: usize = 8;

/// An endless series of linearizations of `order`. The first aim at its `flaw`, and the others are random.
///
/// For the need of an action or of the goal, the very first leaves that need unmet. It may still be a solution,
/// if the condition can be met in another way.
pub fn suspects(
    steps: &Steps,
    order: &Order,
    flaw: &Flaw,
    seed: u64,
) -> impl Iterator<Item = Vec<PlanActionId>> + use<> {
    let dag = Dag::acyclic(steps.action_count() as usize, &order.edges, Reverse);
    let mut aimed = Vec::new();
    if let Some((victim, culprits)) = flaw.parties() {
        let culprits: Vec<_> = culprits.iter().map(|step| PlanActionId(step.0)).collect();
        let targets: Vec<Option<PlanActionId>> = match victim.map(|step| steps.step(step)) {
            Some(Step::Action(action)) => vec![Some(action)],
            Some(Step::Guard(guard)) => {
                let later = order.guards[guard].before.iter().take(MOST_TARGETS);
                later.copied().map(Some).chain([None]).collect()
            }
            None => vec![None],
        };
        let [up_to_culprit, from_culprit] =
            [&dag.predecessors, &dag.successors].map(|edges| reached(edges, &culprits));
        for target in targets {
            let up_to_target = reached(&dag.predecessors, target.as_slice());
            // The target comes as soon as the culprits have. All else that can wait comes after it.
            let turn = |action: PlanActionId| {
                let can_wait = target.is_some() && !up_to_target[action] && !up_to_culprit[action];
                (can_wait, Some(action) == target)
            };
            // The culprits come as late as they can, so that nothing repairs their harm. For a guard, which may
            // be met early, they also come as early as they can.
            aimed.push(dag.order_by(|it| Reverse((turn(it), from_culprit[it], it))));
            aimed.push(dag.order_by(|it| Reverse((turn(it), !up_to_culprit[it], it))));
        }
    }
    let random = linearizations(steps.action_count(), &order.edges, seed);
    aimed.into_iter().chain([dag.order]).chain(random)
}

/// Marks the `starts`, and all that `edges` lead to from them.
fn reached(
    edges: &Lists<PlanActionId, PlanActionId>,
    starts: &[PlanActionId],
) -> IdVec<PlanActionId, bool> {
    let mut is_reached: IdVec<PlanActionId, bool> = id_vec![false; edges.len()];
    let mut todo = starts.to_vec();
    while let Some(action) = todo.pop() {
        if !std::mem::replace(&mut is_reached[action], true) {
            todo.extend(&edges[action]);
        }
    }
    is_reached
}
