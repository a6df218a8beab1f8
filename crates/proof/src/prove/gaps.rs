//! Shows that some gap above 0 fits between all events that interfere.
//!
//! The times that meet an order are a convex set. Unless two events coincide in all of it, they do in no
//! more than a slice of it, and finitely many slices leave room. So a gap fits unless two events that interfere
//! are tied to one time by a cycle of constraints that have no slack.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use rustc_hash::FxHashMap;

use super::flaw::{Flaw, Kind};
use super::graph::{ByStep, Graph};
use crate::steps::{Events, StepId};

/// The nodes of `graph` are the actions, and `starts` are the earliest times that it allows. No action can give way
/// to a time before its `release`. The tables' latest ends do not count here, since they speak of the times without gaps.
pub(super) fn check(
    graph: &Graph,
    events: &Events,
    starts: &IdVec<PlanActionId, Time>,
    durations: &IdVec<PlanActionId, Time>,
    release: impl Fn(PlanActionId) -> Time,
) -> Result<(), Flaw> {
    let (origin, mut tight) = (StepId::new(starts.len()), Vec::new());
    for (action, &start) in starts.iter_enumerated() {
        let follows_at_once =
            |later: &&StepId| starts[PlanActionId(later.0)] == start + durations[action];
        let later = graph.outgoing[action.into()].iter().filter(follows_at_once);
        tight.extend(later.map(|&later| (action.into(), later)));
        tight.extend((start == release(action)).then_some((origin, action.into())));
    }
    tight.extend((events.spans.iter()).map(|&[start, _, end]| (end.into(), start.into())));
    tight.extend(
        (events.pins.iter()).flat_map(|&(pin, _)| [(origin, pin.into()), (pin.into(), origin)]),
    );
    let groups = strong_components(starts.len() + 1, &tight);

    let mut seen = FxHashMap::<_, Vec<_>>::default();
    for (action, &start) in starts.iter_enumerated() {
        for (uses, time) in events.uses.iter().zip([start, start + durations[action]]) {
            for used in &uses[action] {
                let others = seen
                    .entry((groups[StepId::from(action)], time, used.resource))
                    .or_default();
                let mut others_of_others = (others.iter())
                    .filter(|&&(other, _)| events.owners[other] != events.owners[action]);
                if let Some(&(other, _)) =
                    others_of_others.find(|(_, mode)| used.mode.excludes(*mode))
                {
                    return Err(Flaw(Kind::NoGap(StepId::from(other), action.into(), time)));
                }
                others.push((action, used.mode));
            }
        }
    }
    Ok(())
}

/// For each node, one node of its strongly connected component, by Kosaraju's algorithm.
fn strong_components(count: usize, edges: &[(StepId, StepId)]) -> ByStep<Option<StepId>> {
    let outgoing = Lists::grouped(count, edges.iter().copied());
    let incoming = Lists::grouped(count, edges.iter().map(|&(from, to)| (to, from)));
    let mut is_seen: ByStep<bool> = id_vec![false; count];
    let mut todo: Vec<_> = is_seen.keys().map(|node| (node, false)).collect();
    let mut finished = Vec::new();
    while let Some((node, is_finished)) = todo.pop() {
        if is_finished {
            finished.push(node);
        } else if !std::mem::replace(&mut is_seen[node], true) {
            todo.push((node, true));
            todo.extend(outgoing[node].iter().map(|&next| (next, false)));
        }
    }
    let mut leaders: ByStep<_> = id_vec![None; count];
    for leader in finished.into_iter().rev() {
        let mut todo = vec![leader];
        while let Some(node) = todo.pop() {
            if leaders[node].is_none() {
                leaders[node] = Some(leader);
                todo.extend(&incoming[node]);
            }
        }
    }
    leaders
}
