//! The first schedules, which take no search.

use htnflex_hddl::ids::{IdVec, id_vec};
use htnflex_hddl::limits::Limits;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::steps::{StepId, Steps};

use super::list;
use super::part::Part;
use super::sequence::Sequence;
use crate::compact::{self, Effort};
use crate::graph::{Dag, Edges};
use crate::ids::NodeId;
use crate::links::Aim;
use crate::order::Order;

/// From the plan's own deordering.
pub(super) fn from_plan(part: &Part, reorder: bool, limits: Limits) -> Sequence {
    let aim = Aim::FEWEST_ORDERINGS;
    let found = compact::search(&part.subplan, aim, None, Effort::Quick, limits);
    linearize(part, found.links.order(&part.subplan), reorder)
}

/// For each part, from a valid order of the whole plan. An order that is safe to overlap loses no
/// time by it.
pub(super) fn from_order(
    steps: &Steps,
    parts: &[Part],
    order: &Order,
    reorder: bool,
) -> Vec<Sequence> {
    let mut places: IdVec<StepId, _> = id_vec![(0, NodeId(0)); steps.step_count() as usize];
    for (index, part) in parts.iter().enumerate() {
        for (node, &step) in part.subplan.steps.iter_enumerated() {
            places[step] = (index, node);
        }
    }
    let mut graphs: Vec<Edges> = parts
        .iter()
        .map(|it| Edges::hierarchy(&it.subplan))
        .collect();
    let mut add = |from: StepId, to: StepId| {
        let ((part, from), (other, to)) = (places[from], places[to]);
        graphs[part].add((part == other).then_some(from), to);
    };
    let step = |action: &PlanActionId| StepId::from(*action);
    for (from, to) in &order.edges {
        add(step(from), step(to));
    }
    for (guard, place) in order.guards.iter_enumerated() {
        let guard = steps.guard_step(guard);
        place.after.iter().for_each(|it| add(step(it), guard));
        place.before.iter().for_each(|it| add(guard, step(it)));
    }
    let start = |(part, edges): (&Part, Edges)| linearize(part, edges.finish(), reorder);
    parts.iter().zip(graphs).map(start).collect()
}

fn linearize(part: &Part, dag: Dag, reorder: bool) -> Sequence {
    let listed = (reorder && part.resource_count > 0).then(|| list::schedule(part, &dag));
    let mut best = Sequence::new(part, dag.order);
    if let Some(listed) = listed {
        best.keep_shorter(listed);
    }
    best
}
