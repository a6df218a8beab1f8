//! Ties the order of a part with [`Events`] to the clock: each pin stays at its time, the end of each span
//! lies its duration after its start, and a gap fits between all events that interfere.

use htnflex_base::time::Time;
use htnflex_base::time::network::Network;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::Events;
use rustc_hash::FxHashMap;

use super::part::Part;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};

/// Times that meet an order.
pub(super) struct Timetable {
    pub starts: ByNode<Time>,
    /// Of two nodes with one time, that with the lower number can be put first with a gap between them.
    pub groups: ByNode<u32>,
}

/// The times of `dag` that are earliest, but no earlier than the `floors`.
///
/// # Errors
/// If there are none. The edges among the nodes in the error are then to blame.
pub(super) fn timetable(
    part: &Part,
    events: &Events,
    dag: &Precedences,
    floors: &[Time],
) -> Result<Timetable, Vec<NodeId>> {
    let mut network = network(part, events, dag);
    for &(pin, time) in &events.pins {
        network.at_most(network.origin(), pin.0, time);
    }
    let starts = (network.earliest(floors))
        .map_err(|cycle| cycle.into_iter().map(NodeId).collect::<Vec<_>>())?;
    let timetable = Timetable {
        groups: network.rigid_groups(&starts).into(),
        starts: starts.into(),
    };
    match group_without_gap(part, events, &timetable) {
        None => Ok(timetable),
        Some(group) => Err(dag
            .nodes()
            .filter(|&node| timetable.groups[node] == group)
            .collect()),
    }
}

/// The earliest starts in `dag` if the pins waited for what precedes them, unless a span cannot be kept.
pub(super) fn starts_without_deadlines(
    part: &Part,
    events: &Events,
    dag: &Precedences,
) -> Option<ByNode<Time>> {
    Some(network(part, events, dag).earliest(&[]).ok()?.into())
}

fn network(part: &Part, events: &Events, dag: &Precedences) -> Network {
    let mut network = Network::new(dag.node_count());
    for &(pin, time) in &events.pins {
        network.at_least(network.origin(), pin.0, time);
    }
    for &node in &dag.order {
        for &next in &dag.successors[node] {
            network.at_least(node.0, next.0, part.duration(node));
        }
    }
    for &[start, during, end] in &events.spans {
        network.at_most(start.0, end.0, part.duration(node(during)));
    }
    network
}

/// A rigid group in which two events that interfere have the same time.
fn group_without_gap(part: &Part, events: &Events, timetable: &Timetable) -> Option<u32> {
    let mut seen = FxHashMap::<_, Vec<_>>::default();
    for (action, &owner) in events.owners.iter_enumerated() {
        let (start, group) = (
            timetable.starts[node(action)],
            timetable.groups[node(action)],
        );
        for (uses, time) in events
            .uses
            .iter()
            .zip([start, start + part.duration(node(action))])
        {
            for used in &uses[action] {
                let others = seen.entry((group, time, used.resource)).or_default();
                if others
                    .iter()
                    .any(|&(other, mode)| other != owner && used.mode.excludes(mode))
                {
                    return Some(group);
                }
                others.push((owner, used.mode));
            }
        }
    }
    None
}

/// A part with events is the whole plan, so its nodes have the numbers of the plan's actions.
pub(super) fn node(action: PlanActionId) -> NodeId {
    NodeId::new(action.index())
}
