//! Start times for the estimate's graph, by the serial schedule generation scheme (Kolisch, "Serial
//! and parallel resource-constrained project scheduling methods revisited", EJOR 90, 1996).
//!
//! The graph has the orderings that states and the hierarchy need. Agents and locks change no
//! state, so their actions may run in any sequence: each takes the first gap that is long enough.

use htnflex_base::time::Time;

use super::closure::{Graph, NodeId, START};
use super::ops::Op;
use super::resources::{ResourceId, Resources};
use crate::ground::GroundLiteral;
use crate::ids::{IdVec, id_vec};

/// A time, and the action that ends then.
type Moment = (Time, NodeId);

/// When a resource is taken.
#[derive(Clone, Default)]
struct Timeline {
    /// The starts and ends of the actions that hold it alone, ascending.
    held: Vec<(Time, Moment)>,
    /// The last end of an action that only relies on it, as others may at the same time.
    shared_until: Moment,
}

impl Timeline {
    /// The first moment from `start` on at which it is not held for `duration`.
    fn gap(&self, mut start: Moment, duration: Time, work: &mut usize) -> Moment {
        if self.held.last().is_none_or(|(_, end)| end.0 <= start.0) {
            return start;
        }
        let first = self.held.partition_point(|(_, end)| end.0 <= start.0);
        for &(from, end) in &self.held[first..] {
            if start.0 + duration <= from {
                break;
            }
            (start, *work) = (end, *work + 1);
        }
        start
    }

    fn hold(&mut self, start: Time, end: Moment) {
        let place = (self.held).partition_point(|it| (it.0, it.1.0) <= (start, end.0));
        self.held.insert(place, (start, end));
    }
}

#[derive(Clone, Copy)]
struct Claim {
    resource: ResourceId,
    is_shared: bool,
}

/// An action. All of them are in the order of the graph's.
struct Activity {
    duration: Time,
    /// Where its claims end.
    claims: usize,
    start: Moment,
}

#[derive(Default)]
pub(super) struct Timetable {
    activities: Vec<Activity>,
    claims: Vec<Claim>,
    timelines: IdVec<ResourceId, Timeline>,
    ends: IdVec<NodeId, Moment>,
}

impl Timetable {
    pub fn clear(&mut self, resources: usize) {
        for claim in self.claims.drain(..) {
            let timeline = &mut self.timelines[claim.resource];
            timeline.held.clear();
            timeline.shared_until = Moment::default();
        }
        self.activities.clear();
        self.timelines.resize(resources, Timeline::default());
    }

    /// Adds the graph's next action, which needs or makes true the literals in `uses`.
    pub fn add(&mut self, op: &Op, uses: [&[GroundLiteral]; 2], resources: &Resources) {
        let claim = |is_shared| {
            move |resource| Claim {
                resource,
                is_shared,
            }
        };
        self.claims
            .extend(op.holds.iter().copied().map(claim(false)));
        for &literal in uses.into_iter().flatten() {
            let lock = resources.lock_on(literal);
            (self.claims).extend(lock.filter(|it| !op.holds.contains(it)).map(claim(true)));
        }
        self.activities.push(Activity {
            duration: op.duration,
            claims: self.claims.len(),
            start: Moment::default(),
        });
    }

    /// Gives each action its start, and returns the work that this took. Without `fills_gaps`,
    /// each resource keeps the graph's sequence.
    pub fn fill(&mut self, graph: &Graph, fills_gaps: bool) -> usize {
        self.ends.clear();
        self.ends.push(Moment::default());
        let (mut next, mut first_claim, mut work) = (0, 0, 0);
        for node in graph.nodes() {
            let before = graph.predecessors(node).iter().map(|&it| self.ends[it]);
            let mut start = before.max().unwrap_or_default();
            if graph.actions.get(next) != Some(&node) {
                self.ends.push(start);
                continue;
            }
            let activity = &mut self.activities[next];
            let claims = &self.claims[first_claim..activity.claims];
            for claim in claims {
                let timeline = &self.timelines[claim.resource];
                if !claim.is_shared {
                    start = start.max(timeline.shared_until);
                }
                if !fills_gaps && let Some(&(_, end)) = timeline.held.last() {
                    start = start.max(end);
                }
            }
            // It fits once all its resources in a row have agreed.
            let (mut agreed, mut turns) = (0, claims.iter().cycle());
            while let Some(claim) = turns.next().filter(|_| agreed < claims.len()) {
                let gap = self.timelines[claim.resource].gap(start, activity.duration, &mut work);
                agreed = if gap == start { agreed + 1 } else { 1 };
                start = gap;
            }
            let end = (start.0 + activity.duration, node);
            for claim in claims {
                let timeline = &mut self.timelines[claim.resource];
                if claim.is_shared {
                    timeline.shared_until = timeline.shared_until.max(end);
                } else {
                    timeline.hold(start.0, end);
                }
            }
            activity.start = start;
            self.ends.push(end);
            (next, first_claim) = (next + 1, activity.claims);
        }
        work / 4 + self.ends.len() / 3 + self.claims.len()
    }

    /// The start and the end of each action.
    pub fn spans(&self) -> impl Iterator<Item = (Time, Time)> {
        let span = |it: &Activity| (it.start.0, it.start.0 + it.duration);
        self.activities.iter().map(span)
    }

    /// For each action, how many start before it. For any other node, the least that follows it.
    pub fn turns(&self, graph: &Graph) -> IdVec<NodeId, usize> {
        let mut actions: Vec<_> = self.spans().zip(&graph.actions).collect();
        actions.sort_unstable();
        let mut turns: IdVec<NodeId, _> = id_vec![actions.len(); self.ends.len()];
        for (turn, &(_, &node)) in actions.iter().enumerate() {
            turns[node] = turn;
        }
        for node in graph.nodes().rev() {
            for &before in graph.predecessors(node) {
                turns[before] = turns[before].min(turns[node]);
            }
        }
        turns
    }

    /// The actions of a critical path, last first, by their places among the graph's.
    pub fn chain(&self, graph: &Graph) -> impl Iterator<Item = usize> {
        let place = |node| graph.actions.binary_search(&node).ok();
        let last = self.ends.iter().max().map_or(START, |end| end.1);
        std::iter::successors(place(last), move |&it| place(self.activities[it].start.1))
    }
}
