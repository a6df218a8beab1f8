//! Works out the times that follow from the edges, by the critical path method (Kelley and Walker,
//! 1959): a forward pass gives the earliest starts, and a backward pass the slacks. An action also waits for
//! its release time, and until it fits between its breaks.
//!
//! The end of a span may pull its start later, so with spans the passes are repeated until nothing moves.

use htnflex_base::ids::id_vec;
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Timing;

use super::flaw::{Flaw, Kind, WindowFlaw};
use super::graph::Graph;
use super::{ByAction, gaps, windows};
use crate::steps::{Events, StepId};

/// When the actions run if each takes its duration and starts as early as the edges and the windows allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Times {
    /// When the last action ends.
    pub makespan: Time,
    /// If there are due dates, the sum of each task's lateness times its weight.
    pub tardiness: Option<Time>,
    /// When each task that has a window ends, in the order in which the timing lists them.
    pub task_ends: Vec<Time>,
    /// When each action starts.
    pub starts: ByAction<Time>,
    /// How much later each action may end without raising the makespan or a lateness, or leaving a window.
    pub slacks: ByAction<Time>,
    /// If there are pins or tables, the earliest start and the latest end of each action. They follow from its own
    /// edges with pins, its release time, its deadline and the breaks on either side of it. The course of a span
    /// has those of all three parts.
    pub windows: ByAction<(Time, Option<Time>)>,
    /// The plan's own actions by their starts, in an order that the edges allow.
    pub sequence: Vec<PlanActionId>,
}

fn action(step: StepId) -> PlanActionId {
    PlanActionId(step.0)
}

/// The nodes of `graph` are the actions and nothing else.
pub(super) fn times(
    graph: &Graph,
    timing: &Timing,
    events: Option<&Events>,
) -> Result<Times, Flaw> {
    let (durations, tables, none) = (&timing.durations, &timing.windows, Events::default());
    let is_pin = |action| events.is_some_and(|events| events.is_pin(action));
    let Events { pins, spans, .. } = events.unwrap_or(&none);
    let starts = earliest_starts(graph, timing, events.unwrap_or(&none))?;
    if let Some(&(pin, _)) = pins.iter().find(|&&(pin, time)| starts[pin] > time) {
        return Err(Flaw(Kind::Late(pin.into(), starts[pin])));
    }
    let ends: ByAction<Time> = (starts.keys().map(|own| starts[own] + durations[own])).collect();
    let counted = ends.keys().filter(|&own| !is_pin(own));
    let makespan = counted.map(|own| ends[own]).max().unwrap_or_default();

    let mut openings: ByAction<(Time, Option<Time>)> = id_vec![(Time::ZERO, None); ends.len()];
    let (mut latest_ends, mut task_ends) = (id_vec![makespan; ends.len()], Vec::new());
    if let Some(tables) = tables {
        task_ends = windows::task_ends(tables, &ends);
        latest_ends = windows::harmless_ends(tables, &task_ends, makespan);
        for (own, window) in tables.actions.iter_enumerated() {
            openings[own] = windows::opening(window, starts[own]);
            if let (_, Some(limit)) = openings[own] {
                if ends[own] > limit {
                    return Err(WindowFlaw::PastDeadline(own.into(), ends[own], limit).into());
                }
                latest_ends[own] = latest_ends[own].min(limit);
            }
        }
    }
    for &(pin, time) in pins {
        latest_ends[pin] = time;
    }
    let latest = latest_starts(graph, durations, spans, &latest_ends);
    if let Some(events) = events {
        gaps::check(graph, events, &starts, durations, |own| openings[own].0)?;
        narrow_to_pins(&mut openings, graph, durations, events, &starts);
    }
    if tables.is_none() && pins.is_empty() {
        openings.clear();
    }
    let order = graph.order.iter().copied().map(action);
    let mut sequence: Vec<_> = order
        .filter(|&own| events.is_none_or(|events| events.is_own(own)))
        .collect();
    sequence.sort_by_key(|&own| starts[own]);
    Ok(Times {
        makespan,
        tardiness: (tables.as_ref()).and_then(|tables| windows::tardiness(tables, &task_ends)),
        task_ends,
        slacks: starts.keys().map(|own| latest[own] - starts[own]).collect(),
        windows: openings,
        starts,
        sequence,
    })
}

/// The earliest starts if no deadline counts, and each pin waits for what precedes it.
fn earliest_starts(
    graph: &Graph,
    timing: &Timing,
    Events { pins, spans, .. }: &Events,
) -> Result<ByAction<Time>, Flaw> {
    let durations = &timing.durations;
    let mut starts: ByAction<Time> = id_vec![Time::ZERO; durations.len()];
    for &(pin, time) in pins {
        starts[pin] = time;
    }
    // A path needs each span's pull at most once, unless it lies on a cycle that gains time. The count begins
    // anew whenever an action has to wait for a table, which it does at most once for each break and its release.
    let mut rounds = 0;
    loop {
        for &step in &graph.order {
            let (own, earlier) = (action(step), graph.incoming[step].iter().copied());
            let ends = earlier.map(|before| starts[action(before)] + durations[action(before)]);
            let ready = ends.fold(starts[own], Time::max);
            starts[own] = match &timing.windows {
                None => ready,
                Some(tables) => windows::first_start(&tables.actions[own], ready, durations[own])
                    .ok_or(WindowFlaw::AgentGone(step))?,
            };
            rounds = if starts[own] > ready { 0 } else { rounds };
        }
        let mut pulled = None;
        for &[start, during, end] in spans {
            if starts[start] + durations[during] < starts[end] {
                (starts[start], pulled) = (starts[end] - durations[during], Some(during));
            }
        }
        match pulled {
            None => return Ok(starts),
            Some(during) if rounds > spans.len() => {
                return Err(Flaw(Kind::Stretched(during.into())));
            }
            Some(_) => rounds += 1,
        }
    }
}

/// The latest starts with which each action keeps its entry of `latest_ends`.
fn latest_starts(
    graph: &Graph,
    durations: &ByAction<Time>,
    spans: &[[PlanActionId; 3]],
    latest_ends: &ByAction<Time>,
) -> ByAction<Time> {
    let bound = |own| latest_ends[own] - durations[own];
    let mut latest: ByAction<Time> = durations.keys().map(bound).collect();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for &step in graph.order.iter().rev() {
            let later = graph.outgoing[step].iter().copied().map(action);
            let limits = later.map(|after| latest[after] - durations[action(step)]);
            latest[action(step)] = limits.fold(latest[action(step)], Time::min);
        }
        for &[start, during, end] in spans {
            if latest[start] + durations[during] < latest[end] {
                (latest[end], is_settled) = (latest[start] + durations[during], false);
            }
        }
    }
    latest
}

/// Narrows each action's window to the pins that it has edges with.
fn narrow_to_pins(
    windows: &mut ByAction<(Time, Option<Time>)>,
    graph: &Graph,
    durations: &ByAction<Time>,
    events: &Events,
    starts: &ByAction<Time>,
) {
    for &(pin, time) in &events.pins {
        for part in graph.outgoing[pin.into()].iter().copied().map(action) {
            if let Some(own) = events.owners[part] {
                let not_before = time - (starts[part] - starts[own]);
                windows[own].0 = windows[own].0.max(not_before);
            }
        }
        for part in graph.incoming[pin.into()].iter().copied().map(action) {
            if let Some(own) = events.owners[part] {
                let not_after =
                    time + (starts[own] + durations[own] - starts[part] - durations[part]);
                windows[own].1 = Some(
                    windows[own]
                        .1
                        .map_or(not_after, |known| known.min(not_after)),
                );
            }
        }
    }
}
