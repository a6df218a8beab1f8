//! List scheduling (Graham, 1966). A valid order goes in, and one of its linearizations comes out:
//! whenever a resource is free, it goes to the waiting action with the longest path ahead. With
//! windows, it goes to the one that must end first if all due dates and deadlines are to be met.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Calendar, Mode, ResourceId, Use};

use super::part::Part;
use super::sequence::Sequence;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};

/// After this many changes of queue, an action books its resources ahead. Otherwise many actions could
/// go back and forth between two queues.
const MOST_WAITS: u8 = 16;

/// The priority of a node, where less is more urgent. Nodes that are no actions come first, as they may
/// release others, and then those with the longest path ahead.
type Urgency = (bool, Reverse<Time>, NodeId);

/// A node's next try to start, and the resource in whose queue it waits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Attempt {
    time: Time,
    urgency: Urgency,
    queue: Option<ResourceId>,
}

/// The actions that wait for one resource.
#[derive(Clone, Default)]
struct Queue {
    waiting: BinaryHeap<Reverse<(Urgency, Mode)>>,
    /// The attempt of the first action in the queue. Any other attempt on the agenda that names this
    /// queue is out of date.
    next: Option<Attempt>,
}

struct Scheduler<'a> {
    part: &'a Part,
    dag: &'a Precedences,
    urgencies: ByNode<Urgency>,
    /// For each node, how many of its predecessors have not started, and the last end of those that
    /// have.
    pending: ByNode<(usize, Time)>,
    waits: ByNode<u8>,
    calendar: Calendar,
    queues: IdVec<ResourceId, Queue>,
    /// The attempts to come, the earliest first.
    agenda: BinaryHeap<Reverse<Attempt>>,
    started: Vec<NodeId>,
}

/// Linearizes `dag`, which must be a valid order of the part.
pub(super) fn schedule(part: &Part, dag: &Precedences) -> Sequence {
    let ahead = if part.has_windows() {
        time_to_horizon(part, dag, |node| part.window(node)?.due)
    } else {
        let duration = |node| part.duration(node);
        let tails = dag.tails(|node| part.margins(node).tail, duration);
        dag.nodes()
            .map(|node| duration(node) + tails[node])
            .collect()
    };
    by_urgency(part, dag, &ahead)
}

/// Like [`schedule`] with windows, for actions that count as `due` at other times than their own.
pub(super) fn by_due_dates(
    part: &Part,
    dag: &Precedences,
    due: impl Fn(NodeId) -> Option<Time>,
) -> Sequence {
    by_urgency(part, dag, &time_to_horizon(part, dag, due))
}

/// Linearizes `dag` so that the nodes with the most time `ahead` go first.
fn by_urgency(part: &Part, dag: &Precedences, ahead: &ByNode<Time>) -> Sequence {
    let nodes = NodeId::range(dag.node_count());
    let urgency = |node| (dag.is_action(node), Reverse(ahead[node]), node);
    let pending = |node| (dag.predecessors[node].len(), part.margins(node).head);
    let mut scheduler = Scheduler {
        part,
        dag,
        urgencies: nodes.clone().map(urgency).collect(),
        pending: nodes.clone().map(pending).collect(),
        waits: id_vec![0; dag.node_count()],
        calendar: Calendar::new(part.resource_count()),
        queues: id_vec![Queue::default(); part.resource_count()],
        agenda: BinaryHeap::new(),
        started: Vec::with_capacity(dag.node_count()),
    };
    nodes.for_each(|node| scheduler.release(node));
    while let Some(Reverse(attempt)) = scheduler.agenda.pop() {
        scheduler.attend(attempt);
    }
    Sequence::new(part, scheduler.started)
}

/// For each node, the time from when it must end to the horizon, if all limits and all `due` dates are to be met.
fn time_to_horizon(
    part: &Part,
    dag: &Precedences,
    due: impl Fn(NodeId) -> Option<Time>,
) -> ByNode<Time> {
    let horizon = part.horizon();
    let margin = |node| {
        let limits = due(node).into_iter().chain(part.latest_end(node));
        horizon - limits.fold(horizon, Time::min)
    };
    dag.tails(margin, |node| part.duration(node))
}

impl Scheduler<'_> {
    /// Puts a node on the agenda if all its predecessors have started.
    fn release(&mut self, node: NodeId) {
        if let (0, time) = self.pending[node] {
            self.agenda.push(Reverse(Attempt {
                time,
                urgency: self.urgencies[node],
                queue: None,
            }));
        }
    }

    /// Starts the attempt's node, or makes it wait for the resource that becomes free last or for a break to end.
    fn attend(&mut self, attempt: Attempt) {
        let (now, node) = (attempt.time, attempt.urgency.2);
        if let Some(resource) = attempt.queue {
            let queue = &mut self.queues[resource];
            if queue.next.take_if(|next| *next == attempt).is_none() {
                return;
            }
            queue.waiting.pop();
        }
        let uses = self.part.uses(node).iter();
        let last_free = uses
            .map(|&wanted| (self.calendar.free_from(wanted).0, wanted))
            .max();
        match last_free.filter(|&(free, _)| free > now) {
            Some((_, Use { resource, mode })) if self.waits[node] < MOST_WAITS => {
                self.waits[node] += u8::from(attempt.queue != Some(resource));
                let waiting = &mut self.queues[resource].waiting;
                waiting.push(Reverse((attempt.urgency, mode)));
                self.call_first(resource, now);
            }
            None if self.part.fit(node, now) > now => {
                self.pending[node].1 = self.part.fit(node, now);
                self.release(node);
            }
            busy => self.start(node, busy.map_or(now, |(free, _)| free)),
        }
        if let Some(resource) = attempt.queue {
            self.call_first(resource, now);
        }
    }

    /// Puts the first action in a resource's queue on the agenda, for the time at which the resource is
    /// free.
    fn call_first(&mut self, resource: ResourceId, now: Time) {
        let queue = &mut self.queues[resource];
        let Some(&Reverse((urgency, mode))) = queue.waiting.peek() else {
            return;
        };
        let attempt = Attempt {
            time: now.max(self.calendar.free_from(Use { resource, mode }).0),
            urgency,
            queue: Some(resource),
        };
        if queue.next.replace(attempt) != Some(attempt) {
            self.agenda.push(Reverse(attempt));
        }
    }

    fn start(&mut self, node: NodeId, start: Time) {
        let start = self.part.fit(node, start);
        let end = start + self.part.duration(node);
        self.calendar.book(self.part.uses(node), start, (end, ()));
        self.started.push(node);
        for &next in &self.dag.successors[node] {
            let (count, ready) = self.pending[next];
            self.pending[next] = (count - 1, ready.max(end));
            self.release(next);
        }
    }
}
