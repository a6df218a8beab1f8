//! The answers of `htnflex explain`: why one action must precede another, and what the critical path
//! is.
//!
//! An answer is a chain of the order's edges, each with the reason that the result stores for it.

mod lookup;

use std::fmt::{self, Write};

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::{PlanActionId, ReasonKind};
use htnflex_store::status::Failure;

use crate::stored::{EdgeId, Order, Timeline, grouped, shown};

/// Says whether the order puts `a` before `b`, `b` before `a`, or neither, and why. Both are actions as
/// a user names them.
pub fn pair(order: &Order, a: &str, b: &str) -> Result<String, Failure> {
    let (a, b) = (
        lookup::action(&order.tree, a)?,
        lookup::action(&order.tree, b)?,
    );
    if a == b {
        let message = format!("A and B are the same action, {}", name(order, a));
        return Err(Failure::input(message).hint("name two different actions"));
    }
    Ok(fmt::from_fn(|out| answer(out, order, a, b)).to_string())
}

/// Lists the critical path with the reason for each of its edges. It is the chain that takes the most
/// time if the stage has a makespan, and else the chain with the most actions.
pub fn critical_path(order: &Order) -> Result<String, Failure> {
    let timeline = order
        .stage
        .makespan
        .map(|_| Timeline::regardless(order))
        .transpose()?;
    let path =
        (timeline.as_ref()).map_or_else(|| order.graph.longest_chain(), |it| it.critical.clone());
    let (stage, length) = (
        shown(&order.stage.name),
        grouped(path.len() as u64, "action"),
    );
    let mut text = match &timeline {
        Some(it) => format!(
            "In stage {stage}, the critical path has {length} and takes {}:\n\n",
            it.makespan
        ),
        None => format!("In stage {stage}, the critical path has {length}:\n\n"),
    };
    for (place, &action) in path.iter().enumerate() {
        let earlier = place.checked_sub(1).map(|it| path[it]);
        if let Some(edge) = earlier.and_then(|it| order.graph.edge_between(it, action)) {
            let _ = writeln!(text, "  |   {}", order.reason(edge));
        }
        let times =
            (timeline.as_ref()).map(|it| format!("  [{} to {}]", it.start[action], it.end(action)));
        let _ = writeln!(
            text,
            "  {}{}",
            order.tree.label(action),
            times.unwrap_or_default()
        );
    }
    Ok(text)
}

fn answer(out: &mut dyn Write, order: &Order, a: PlanActionId, b: PlanActionId) -> fmt::Result {
    let (first, second) = (name(order, a), name(order, b));
    let stage = shown(&order.stage.name);
    if let Some(chain) = chain(order, a, b) {
        writeln!(
            out,
            "In stage {stage}, action {first} must precede action {second}:"
        )?;
        write_chain(out, order, (a, b), &chain)
    } else if let Some(chain) = chain(order, b, a) {
        writeln!(
            out,
            "In stage {stage}, they are ordered the other way: action {second} must precede action {first}:"
        )?;
        write_chain(out, order, (b, a), &chain)
    } else {
        writeln!(
            out,
            "In stage {stage}, actions {first} and {second} are unordered: either may come first."
        )
    }
}

/// A shortest chain of edges that leads from `from` to `to`.
///
/// A chain that the hierarchy alone forces is preferred, since it is the stronger answer: no change to
/// the domain's preconditions and effects would free the two actions.
fn chain(order: &Order, from: PlanActionId, to: PlanActionId) -> Option<Vec<EdgeId>> {
    let reasons = order.reasons;
    let is_hierarchy = |edge: EdgeId| {
        reasons
            .get(edge.index())
            .is_some_and(|it| it.kind == ReasonKind::Hierarchy)
    };
    let by_hierarchy = order.graph.path(from, to, is_hierarchy);
    by_hierarchy.or_else(|| order.graph.path(from, to, |_| true))
}

fn write_chain(
    out: &mut dyn Write,
    order: &Order,
    (from, to): (PlanActionId, PlanActionId),
    chain: &[EdgeId],
) -> fmt::Result {
    writeln!(out, "\n  {}", order.tree.label(from))?;
    let mut is_in_chain: IdVec<EdgeId, _> = id_vec![false; order.graph.edges.len()];
    for &edge in chain {
        is_in_chain[edge] = true;
        let next = order.tree.label(order.graph.edges[edge].1);
        writeln!(out, "  |   {}\n  {next}", order.reason(edge))?;
    }
    if order
        .graph
        .path(from, to, |edge| !is_in_chain[edge])
        .is_some()
    {
        writeln!(
            out,
            "\nAnother chain, which shares no edge with this one, also orders them."
        )?;
    }
    Ok(())
}

fn name(order: &Order, action: PlanActionId) -> String {
    format!(
        "{} ({})",
        order.tree.action(action).id,
        order.tree.text(action)
    )
}
