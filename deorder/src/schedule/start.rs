//! The first schedules of a part. They take no search, and come from the plan or from an earlier
//! stage's order.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_proof::order::Order;
use htnflex_proof::steps::{StepId, Steps};

use super::list;
use super::part::Part;
use super::sequence::Sequence;
use crate::compact;
use crate::graph::{Edges, Precedences};
use crate::ids::NodeId;
use crate::links::{Aim, Links};
use crate::numbers;
use crate::order::step_edges;
use crate::subplan::{Need, Selection, Subplan};

/// A schedule made from a quick deordering of the plan.
pub(super) fn from_plan(part: &Part, reorder: bool, limits: Limits) -> Sequence {
    let links = compact::quick(&part.subplan, Aim::FEWEST_ORDERINGS, limits).links;
    let links = numbers::settled(&part.subplan, links);
    let order = links.order(&part.subplan);
    linearize(&part.relying_on(&links.selection), order, reorder)
}

/// The plan's own sequence, with the links that suit the `known` starts of its actions.
pub(super) fn from_times(part: &Part, known: &[Time]) -> Sequence {
    let links = numbers::settled(&part.subplan, Links::latest(&part.subplan));
    let nodes = links.order(&part.subplan).into_order();
    Sequence::near(&part.relying_on(&links.selection), nodes, known.to_vec())
}

/// For each part, a schedule made from a valid order of the whole plan. If that order is safe to
/// overlap, the schedule is no longer than it. A part gets `None` if the order relies on an alternative
/// that the part lacks.
pub(super) fn from_order(
    steps: &Steps,
    parts: &[Part],
    order: &Order,
    reorder: bool,
) -> Vec<Option<Sequence>> {
    let mut places: IdVec<StepId, _> = id_vec![(0, NodeId(0)); steps.step_count() as usize];
    for (index, part) in parts.iter().enumerate() {
        for (node, &step) in part.subplan.steps.iter_enumerated() {
            places[step] = (index, node);
        }
    }
    let hierarchy = |part: &Part| Edges::hierarchy(&part.subplan);
    let mut graphs: Vec<Edges> = parts.iter().map(hierarchy).collect();
    for (from, to) in step_edges(steps, order) {
        let ((part, from), (other, to)) = (places[from], places[to]);
        if part == other {
            graphs[part].add(from, to);
        } else if !steps.quantities().is_empty() {
            // PRF orders steps by numbers that tie no part, and such a path may stand for a needed edge.
            return Vec::new();
        }
    }
    let start = |(part, edges): (&Part, Edges)| {
        let part = part.relying_on(&selection(steps, &part.subplan, order)?);
        Some(linearize(&part, edges.finish(), reorder))
    };
    parts.iter().zip(graphs).map(start).collect()
}

/// For each disjunction, an alternative that `order` meets.
fn selection(steps: &Steps, subplan: &Subplan, order: &Order) -> Option<Selection> {
    let is_met = |need: &Need| {
        let met = order.needs(steps, need.consumer.map(|step| subplan.steps[step]));
        (met.binary_search(&subplan.original_literal(need.literal))).is_ok()
    };
    let mut selection = id_vec![None; subplan.disjunctions.len()];
    let needs: Vec<Need> = subplan.all_needs().collect();
    for needs in needs.chunk_by(|a, b| a.alternative == b.alternative) {
        match (needs[0].alternative, needs.iter().all(is_met)) {
            (Some(which), true) => selection[which.disjunction] = Some(which.number),
            (None, false) => return None,
            _ => {}
        }
    }
    selection.into_iter().collect()
}

/// The shorter of two sequences for `dag`: its own topological order and, with `reorder`, that of list
/// scheduling.
fn linearize(part: &Part, dag: Precedences, reorder: bool) -> Sequence {
    let is_contested = part.resource_count() > 0 || !part.subplan.quantities.is_empty();
    let listed = (reorder && is_contested).then(|| list::schedule(part, &dag));
    let mut best = Sequence::new(part, dag.into_order());
    if let Some(listed) = listed {
        best.keep_better(listed);
    }
    best
}
