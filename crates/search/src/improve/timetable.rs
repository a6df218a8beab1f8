//! Start times for the estimate's graph, by the serial schedule generation scheme (Kolisch, "Serial
//! and parallel resource-constrained project scheduling methods revisited", EJOR 90, 1996).
//!
//! The graph has the orderings that states and the hierarchy need. Agents and locks change no
//! state, so their actions may run in any sequence: each takes the first gap that is long enough. The
//! shares of a capacity are handed on from one action to the next.

use htnflex_base::dag::forward_pass;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Calendar, Mode, Moment, ResourceId, Use};
use htnflex_base::time::stock::{Demand, Stock};
use rustc_hash::FxHashMap;

use super::closure::{Graph, NodeId, START};
use super::ops::Op;
use super::resources::{Resources, Shares, WHOLE};
use crate::ground::GroundLiteral;
use crate::ids::{IdVec, id_vec};

/// An action of the graph.
struct Activity {
    duration: Time,
    /// Where its uses end in [`Timetable::uses`].
    uses_end: usize,
    shares: Shares,
    /// When it starts, and the action for whose end it has waited.
    start: Moment<NodeId>,
}

/// The times of one estimate's actions. It is reused from one estimate to the next.
#[derive(Default)]
pub(super) struct Timetable {
    /// The actions, in the order of the graph's.
    activities: Vec<Activity>,
    /// The uses of all actions, end to end.
    uses: Vec<Use>,
    calendar: Calendar<NodeId>,
    /// When each node ends, and the last action up to it.
    ends: IdVec<NodeId, Moment<NodeId>>,
}

impl Timetable {
    /// Forgets all actions, and makes room for so many `resources`.
    pub fn clear(&mut self, resources: usize) {
        self.calendar.reset(&self.uses, resources);
        self.uses.clear();
        self.activities.clear();
    }

    /// Adds the graph's next action. `uses` has the literals that it needs and those that it makes
    /// true.
    pub fn add(
        &mut self,
        op: &Op,
        duration: Time,
        uses: [&[GroundLiteral]; 2],
        resources: &Resources,
    ) {
        self.uses
            .extend(op.holds.iter().copied().map(Use::exclusive));
        let literals = uses.into_iter().flatten();
        for resource in literals.filter_map(|&literal| resources.lock_on(literal)) {
            // Others may rely on the same literal at the same time, but not while it is locked.
            if !op.holds.contains(&resource) {
                let mode = Mode::True;
                self.uses.push(Use { resource, mode });
            }
        }
        self.activities.push(Activity {
            duration,
            shares: op.shares.clone(),
            uses_end: self.uses.len(),
            start: Moment::default(),
        });
    }

    /// Gives each action its start, and returns the work that this took. Without `fills_gaps`,
    /// each resource keeps the graph's sequence.
    pub fn fill(&mut self, graph: &Graph, fills_gaps: bool) -> usize {
        self.calendar.fills_gaps = fills_gaps;
        let mut actions = graph.actions.iter().zip(&mut self.activities).peekable();
        let mut first_use = 0;
        let mut stocks = FxHashMap::<ResourceId, Stock<NodeId>>::default();
        let demand = |takes| Demand {
            takes,
            reads: 0,
            gives: takes,
        };
        let place = |node, mut ready: Moment<NodeId>| {
            let Some((_, activity)) = actions.next_if(|&(&action, _)| action == node) else {
                return ready;
            };
            let uses = &self.uses[first_use..activity.uses_end];
            first_use = activity.uses_end;
            let unhindered = ready.0;
            for &(resource, share) in &activity.shares {
                let stock = stocks.entry(resource).or_insert_with(|| Stock::new(WHOLE));
                ready.0 = ready
                    .0
                    .max(stock.earliest_start(demand(share)).unwrap_or_default());
            }
            activity.start = self.calendar.earliest_start(uses, ready, activity.duration);
            let end = (activity.start.0 + activity.duration, node);
            let waits_for_share = activity.start.0 == ready.0 && ready.0 > unhindered;
            for (resource, share) in &activity.shares {
                let (span, mut givers) = ((activity.start.0, end.0), Vec::new());
                if let Some(stock) = stocks.get_mut(resource) {
                    stock.draw((node, demand(*share)), span, |giver| givers.push(giver));
                }
                if let Some(&giver) = givers.first().filter(|_| waits_for_share) {
                    activity.start.1 = giver;
                }
            }
            self.calendar.book(uses, activity.start.0, end);
            end
        };
        let count = graph.nodes().next_back().unwrap_or(START).index() + 1;
        self.ends = forward_pass(count, graph.nodes(), |node| graph.predecessors(node), place);
        std::mem::take(&mut self.calendar.work) / 4 + count / 3 + self.uses.len()
    }

    /// The start and the end of each action.
    pub fn spans(&self) -> impl Iterator<Item = (Time, Time)> {
        let span = |action: &Activity| (action.start.0, action.start.0 + action.duration);
        self.activities.iter().map(span)
    }

    /// For each action, how many actions start before it. Any other node gets the least such number
    /// among the actions that follow it.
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

    /// The actions of a critical path, last first. Each is given by its position among the graph's
    /// actions.
    pub fn chain(&self, graph: &Graph) -> impl Iterator<Item = usize> {
        let place = |node| graph.actions.binary_search(&node).ok();
        let last = self.ends.iter().max().map_or(START, |end| end.1);
        std::iter::successors(place(last), move |&later| {
            place(self.activities[later].start.1)
        })
    }
}
