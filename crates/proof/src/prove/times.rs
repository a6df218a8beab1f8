//! Works out the times that follow from the edges, by the critical path method (Kelley and Walker,
//! 1959): a forward pass gives the earliest starts, and a backward pass the slacks.
//!
//! The end of a span may pull its start later, so with spans the passes are repeated until nothing moves.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;

use super::flaw::{Flaw, Kind};
use super::graph::Graph;
use crate::steps::{Events, StepId};

type ByAction<T> = IdVec<PlanActionId, T>;

/// When the actions run if each takes its duration and starts as early as the edges allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Times {
    /// When the last action ends.
    pub makespan: Time,
    /// When each action starts.
    pub starts: ByAction<Time>,
    /// How much later each action may end without raising the makespan or missing a pin.
    pub slacks: ByAction<Time>,
    /// If there are pins, the earliest start and the latest end that they allow each action by its own edges.
    /// The course of a span has those of all three parts.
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
    durations: &ByAction<Time>,
    events: Option<&Events>,
) -> Result<Times, Flaw> {
    let none = Events::default();
    let (is_pin, Events { pins, spans, .. }) = (
        |action| events.is_some_and(|events| events.is_pin(action)),
        events.unwrap_or(&none),
    );
    let mut starts: ByAction<Time> = id_vec![Time::ZERO; durations.len()];
    for &(pin, time) in pins {
        starts[pin] = time;
    }
    // A path needs each span's pull at most once, unless it lies on a cycle that gains time.
    for round in 0.. {
        for &step in &graph.order {
            let earlier = graph.incoming[step].iter().copied().map(action);
            let ends = earlier.map(|before| starts[before] + durations[before]);
            starts[action(step)] = ends.fold(starts[action(step)], Time::max);
        }
        let mut pulled = None;
        for &[start, during, end] in spans {
            if starts[start] + durations[during] < starts[end] {
                (starts[start], pulled) = (starts[end] - durations[during], Some(during));
            }
        }
        match pulled {
            None => break,
            Some(during) if round > spans.len() => {
                return Err(Flaw(Kind::Stretched(during.into())));
            }
            Some(_) => {}
        }
    }
    if let Some(&(pin, _)) = pins.iter().find(|&&(pin, time)| starts[pin] > time) {
        return Err(Flaw(Kind::Late(pin.into(), starts[pin])));
    }
    let ends = starts
        .keys()
        .filter(|&own| !is_pin(own))
        .map(|own| starts[own] + durations[own]);
    let makespan = ends.max().unwrap_or_default();

    let bound = |own| {
        if is_pin(own) {
            starts[own]
        } else {
            makespan - durations[own]
        }
    };
    let mut latest: ByAction<Time> = starts.keys().map(bound).collect();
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
    let order = graph.order.iter().copied().map(action);
    let mut sequence: Vec<_> = order
        .filter(|&own| events.is_none_or(|events| events.is_own(own)))
        .collect();
    sequence.sort_by_key(|&own| starts[own]);
    let with_pins = events.filter(|events| !events.pins.is_empty());
    Ok(Times {
        makespan,
        slacks: starts.keys().map(|own| latest[own] - starts[own]).collect(),
        windows: with_pins
            .map(|events| windows(graph, durations, events, &starts))
            .unwrap_or_default(),
        starts,
        sequence,
    })
}

fn windows(
    graph: &Graph,
    durations: &ByAction<Time>,
    events: &Events,
    starts: &ByAction<Time>,
) -> ByAction<(Time, Option<Time>)> {
    let mut windows: ByAction<(Time, Option<Time>)> = id_vec![(Time::ZERO, None); durations.len()];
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
    windows
}
