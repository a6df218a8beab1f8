//! List scheduling (Graham, 1966). A valid order goes in, and one of its linearizations comes out:
//! whenever a resource is free, it goes to the waiting action with the longest path ahead.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Calendar, Mode, ResourceId, Use};

use super::part::Part;
use super::sequence::Sequence;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};

/// After so many waits an action books its resources ahead. Otherwise many actions could go back
/// and forth between two queues.
const MOST_WAITS: u8 = 16;

/// Less is more urgent. Nodes that take no turn come first, as they may release others.
type Urgency = (bool, Reverse<Time>, NodeId);

/// A node's next try, and the resource in whose queue it waits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Attempt {
    time: Time,
    urgency: Urgency,
    queue: Option<ResourceId>,
}

#[derive(Clone, Default)]
struct Queue {
    waiting: BinaryHeap<Reverse<(Urgency, Mode)>>,
    /// Only the first in a queue is on the agenda, and only with this attempt.
    next: Option<Attempt>,
}

struct Scheduler<'a> {
    part: &'a Part,
    dag: &'a Precedences,
    urgencies: ByNode<Urgency>,
    /// For each node, its predecessors that have not started, and the end of those that have.
    pending: ByNode<(usize, Time)>,
    waits: ByNode<u8>,
    calendar: Calendar,
    queues: IdVec<ResourceId, Queue>,
    agenda: BinaryHeap<Reverse<Attempt>>,
    started: Vec<NodeId>,
}

pub(super) fn schedule(part: &Part, dag: &Precedences) -> Sequence {
    let (nodes, paths) = (NodeId::range(dag.node_count()), part.longest_paths(dag));
    let urgency = |node| {
        let ahead = part.duration(node) + paths[node].tail;
        (dag.is_action(node), Reverse(ahead), node)
    };
    let pending = |node| (dag.predecessors[node].len(), Time::ZERO);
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

impl Scheduler<'_> {
    fn release(&mut self, node: NodeId) {
        if let (0, time) = self.pending[node] {
            self.agenda.push(Reverse(Attempt {
                time,
                urgency: self.urgencies[node],
                queue: None,
            }));
        }
    }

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
            busy => self.start(node, busy.map_or(now, |(free, _)| free)),
        }
        if let Some(resource) = attempt.queue {
            self.call_first(resource, now);
        }
    }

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
