//! Ties the order of a part to the clock. Each action keeps its window and its breaks. With [`Events`], each pin
//! also stays at its time, the end of each span lies its duration after its start, and a gap fits between all events
//! that interfere.

use htnflex_base::time::Time;
use htnflex_base::time::network::Network;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::Events;
use rustc_hash::FxHashMap;

use super::opening::Cost;
use super::part::Part;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};

/// Times that meet an order.
pub(super) struct Timetable {
    pub starts: ByNode<Time>,
    /// Of two nodes with one time, that with the lower number can be put first with a gap between them.
    pub groups: ByNode<u32>,
}

impl Timetable {
    pub fn ends(&self, part: &Part) -> ByNode<Time> {
        let starts = self.starts.iter_enumerated();
        starts
            .map(|(node, &start)| start + part.duration(node))
            .collect()
    }
}

/// The times of `dag` that are earliest, but no earlier than the `floors`.
///
/// # Errors
/// If there are none. The edges among the nodes in the error are then to blame.
pub(super) fn timetable(
    part: &Part,
    dag: &Precedences,
    floors: &[Time],
) -> Result<Timetable, Vec<NodeId>> {
    let mut network = network(part, dag);
    for &(pin, time) in part.events.iter().flat_map(|events| &events.pins) {
        network.at_most(network.origin(), pin.0, time);
    }
    let mut timetable = earliest(part, dag, &network, floors)?;
    if !Cost::of(part, &timetable.ends(part)).fits() {
        return Err(dag.nodes().collect());
    }
    let Some(events) = &part.events else {
        return Ok(timetable);
    };
    let mut has_waited = false;
    for action in part.subplan.actions() {
        let start = timetable.starts[action];
        if part.breaks(action).iter().any(|own| own.to == Some(start)) {
            network.at_least(network.origin(), action.0, start);
            has_waited = true;
        }
    }
    timetable.groups = network.rigid_groups(&timetable.starts.raw).into();
    let Some(group) = group_without_gap(part, events, &timetable) else {
        return Ok(timetable);
    };
    // Any edge may be why an action has not fitted before a break.
    let is_to_blame = |&node: &NodeId| has_waited || timetable.groups[node] == group;
    Err(dag.nodes().filter(is_to_blame).collect())
}

/// The earliest ends in `dag` if no deadline counts and the pins wait for what precedes them, unless a span cannot
/// be kept.
pub(super) fn ends_without_deadlines(part: &Part, dag: &Precedences) -> Option<ByNode<Time>> {
    Some(
        earliest(part, dag, &network(part, dag), &[])
            .ok()?
            .ends(part),
    )
}

/// The earliest times that meet both the `network` of `dag` and the breaks. It takes the two in turns.
fn earliest(
    part: &Part,
    dag: &Precedences,
    network: &Network,
    floors: &[Time],
) -> Result<Timetable, Vec<NodeId>> {
    let mut starts = (network.earliest(floors))
        .map_err(|cycle| cycle.into_iter().map(NodeId).collect::<Vec<_>>())?;
    let fits = |starts: &[Time], node: NodeId| {
        part.fit(node, starts[node.index()]) == starts[node.index()]
    };
    while !part.subplan.actions().all(|action| fits(&starts, action)) {
        let ends = part.earliest_ends(dag, &starts);
        let fitted = dag.nodes().map(|node| ends[node] - part.duration(node));
        starts = (network.earliest(&fitted.collect::<Vec<_>>()))
            .map_err(|_| dag.nodes().collect::<Vec<_>>())?;
    }
    Ok(Timetable {
        starts: starts.into(),
        groups: ByNode::new(),
    })
}

fn network(part: &Part, dag: &Precedences) -> Network {
    let mut network = Network::new(dag.node_count());
    for (node, margins) in part.margins.iter_enumerated() {
        network.at_least(network.origin(), node.0, margins.head);
    }
    for &node in &dag.order {
        for &next in &dag.successors[node] {
            network.at_least(node.0, next.0, part.duration(node));
        }
    }
    for &[start, during, end] in part.events.iter().flat_map(|events| &events.spans) {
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

/// A part on the clock is the whole plan, so its nodes have the numbers of the plan's actions.
pub(super) fn node(action: PlanActionId) -> NodeId {
    NodeId::new(action.index())
}
