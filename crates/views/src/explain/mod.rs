//! The answers of `htnflex explain`: why one action must precede another, and what the critical path
//! is.
//!
//! An answer is a chain of the order's edges, each with the reason that the result stores for it. With
//! windows or split actions, the chain may also lead through starts, ends and times of the clock.

mod lookup;

use std::fmt::{self, Write};

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_store::status::Failure;

use crate::stored::{EdgeId, Moment, Order, Phase, Precedence, Timeline, grouped, shown};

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
    let mut text = fmt::from_fn(|out| answer(out, order, a, b)).to_string();
    if order.needs_times() {
        let timeline = Timeline::regardless(order)?;
        let coming = [a, b]
            .into_iter()
            .filter(|&it| order.phase(it) == Phase::Coming);
        let waits = coming.filter_map(|it| timeline.held_by[it]);
        for sentence in [a, b].into_iter().filter_map(|it| order.mark_in_words(it)) {
            let _ = writeln!(text, "\n{sentence}");
        }
        for wait in waits.filter(|it| it.earlier.action().is_none()) {
            let _ = writeln!(
                text,
                "\n{} No other action holds it up longer.",
                order.reason_for(wait)
            );
        }
    }
    Ok(text)
}

/// Lists the critical path with the reason for each of its edges. It is the chain that takes the most
/// time if the stage has times, and else the chain with the most actions.
pub fn critical_path(order: &Order) -> Result<String, Failure> {
    let timeline = order
        .has_times()
        .then(|| Timeline::regardless(order))
        .transpose()?;
    let path =
        (timeline.as_ref()).map_or_else(|| order.graph.longest_chain(), |it| it.critical.clone());
    let (stage, length) = (
        shown(&order.stage.name),
        grouped(path.len() as u64, "action"),
    );
    let mut text = match &timeline {
        Some(it) if order.needs_times() => format!(
            "In stage {stage}, the critical path has {length} and ends at {}:\n\n",
            order.clock.show(it.makespan)
        ),
        Some(it) => format!(
            "In stage {stage}, the critical path has {length} and takes {}:\n\n",
            it.makespan
        ),
        None => format!("In stage {stage}, the critical path has {length}:\n\n"),
    };
    for (place, &action) in path.iter().enumerate() {
        let earlier = place.checked_sub(1).map(|it| path[it]);
        let edge = || Some(order.precedence(order.graph.edge_between(earlier?, action)?));
        if let Some(cause) = timeline.as_ref().map_or_else(edge, |it| it.held_by[action]) {
            let _ = writeln!(text, "  |   {}", order.reason_for(cause));
        }
        let times =
            (timeline.as_ref()).map(|it| format!("  [{}]", order.times_in_words(it, action)));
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
    } else if let orderings @ [_, ..] =
        &[(a, b), (b, a)].map(|it| of_moments(order, it)).concat()[..]
    {
        write!(out, "In stage {stage}, {}", orderings.join("\nAlso, "))
    } else if [a, b].iter().any(|&it| order.phase(it) != Phase::Coming) {
        writeln!(
            out,
            "In stage {stage}, no edges order actions {first} and {second}, but the past has settled which starts first."
        )
    } else {
        writeln!(
            out,
            "In stage {stage}, actions {first} and {second} are unordered: either may come first."
        )
    }
}

/// A paragraph for each ordering that puts the start or the end of `a` before one of `b`, unless it follows
/// from another of them.
fn of_moments(order: &Order, (a, b): (PlanActionId, PlanActionId)) -> Vec<String> {
    let (first, second) = (name(order, a), name(order, b));
    let [a_starts, b_starts] = [a, b].map(|it| (Moment::Start(it), "starts"));
    let [a_ends, b_ends] = [a, b].map(|it| (Moment::End(it), "ends"));
    let paragraph = |&((from, earlier), (to, later)): &((Moment, &str), (Moment, &str))| {
        let mut text = format!("action {first} {earlier} before action {second} {later}:\n\n");
        let _ = writeln!(text, "  {}", order.tree.label(a));
        for precedence in order.chain_of_moments(from, to)? {
            let _ = writeln!(
                text,
                "  |   {}\n  {}",
                order.reason_for(precedence),
                target(order, precedence)
            );
        }
        Some(text)
    };
    let by_strength: [&[_]; 3] = [
        &[(a_ends, b_starts)],
        &[(a_starts, b_starts), (a_ends, b_ends)],
        &[(a_starts, b_ends)],
    ];
    (by_strength.into_iter().filter(|_| order.needs_times()))
        .map(|pairs| pairs.iter().filter_map(paragraph).collect::<Vec<_>>())
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

/// The line for what a precedence leads to.
fn target(order: &Order, precedence: Precedence) -> String {
    match precedence.later {
        Moment::Start(action) | Moment::End(action) => order.tree.label(action),
        Moment::Clock(time) => format!("the time {}", order.clock.show(time)),
    }
}

/// A shortest chain of edges that leads from `from` to `to`. The edges of a split stage have no reasons, and
/// so give none.
///
/// A chain that the hierarchy alone forces is preferred, since it is the stronger answer: no change to
/// the domain's preconditions and effects would free the two actions.
fn chain(order: &Order, from: PlanActionId, to: PlanActionId) -> Option<Vec<EdgeId>> {
    if order.is_split() {
        return None;
    }
    let by_hierarchy = order.graph.path(from, to, |edge| order.is_hierarchy(edge));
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
