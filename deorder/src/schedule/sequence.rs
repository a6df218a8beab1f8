//! A valid sequence of a part's nodes: the form in which every search returns its schedule.
//!
//! The sequence gives each exclusion its side and each guard its place. What is left to choose is
//! each need's achiever since the last threat, and the one that ends first is best. So one pass
//! gives the shortest schedule that the sequence allows. The numbers are met by chaining in the same pass.

use htnflex_base::dag::forward_pass;
use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::time::Time;
use htnflex_base::time::resources::Calendar;
use htnflex_proof::steps::{Grain, Literal};

use super::clock;
use super::opening::{Cost, NEVER};
use super::part::Part;
use crate::causal_structure::Supporter;
use crate::ids::{ByNode, NeedId, NodeId};
use crate::links::Links;
use crate::numbers::chaining::Stocks;
use crate::subplan::Selection;

pub(super) struct Sequence {
    /// All nodes of the part, in a valid order.
    pub nodes: Vec<NodeId>,
    /// The alternatives that the sequence meets.
    pub selection: Selection,
    pub cost: Cost,
    /// When each node ends, even if the sequence does not fit.
    ends: ByNode<Time>,
    /// For the first nodes, the starts that the links and the chaining are chosen to suit.
    guide: Vec<Time>,
}

impl Sequence {
    /// Works out the cost of `nodes`. `part` must have no alternatives left. Nodes that a graph has
    /// added to the part's own are dropped.
    pub fn new(part: &Part, nodes: Vec<NodeId>) -> Self {
        Self::near(part, nodes, Vec::new())
    }

    /// Like [`Self::new`], for a part with events. One pass cannot foresee how far the end of a span will pull
    /// its start, so it starts no node before the time in `guide`. If those times fit, so does the result.
    pub fn near(part: &Part, mut nodes: Vec<NodeId>, guide: Vec<Time>) -> Self {
        nodes.retain(|node| node.0 < part.subplan.node_count);
        let mut sequence = Self {
            nodes,
            selection: part.selection.clone(),
            cost: Cost::misfit(NEVER),
            ends: ByNode::new(),
            guide,
        };
        let pass = EarliestSchedule::of(part, &sequence, Pass::Full);
        sequence.ends = pass.ends;
        if !pass.meets_numbers {
            return sequence;
        }
        sequence.cost = Cost::of(part, &sequence.ends);
        if part.events.is_some() {
            let dag = part.order(&sequence.links(part), &sequence.nodes);
            match clock::timetable(part, &dag, &[]) {
                Ok(times) => {
                    sequence.ends = times.ends(part);
                    sequence.cost = Cost::of(part, &sequence.ends);
                }
                Err(_) => sequence.cost = Cost::misfit(sequence.cost.overrun),
            }
        }
        sequence
    }

    pub fn keep_better(&mut self, other: Self) {
        if other.cost < self.cost {
            *self = other;
        }
    }

    pub fn start(&self, part: &Part, node: NodeId) -> Time {
        self.ends[node] - part.duration(node)
    }

    pub fn actions(&self, part: &Part) -> impl Iterator<Item = NodeId> + Clone {
        (self.nodes.iter().copied()).filter(|&node| part.subplan.is_action(node))
    }

    /// The links with which the sequence reaches its makespan. Optional needs get none.
    pub fn links(&self, part: &Part) -> Links {
        let schedule = EarliestSchedule::of(part, self, Pass::Full);
        Links {
            sequence: Some(self.actions(part).collect()),
            selection: part.subplan.first_selection(),
            supporters: schedule.supporters,
            orderings: schedule.orderings,
        }
    }

    /// A lower bound for this sequence of actions, wherever the guards are put and whichever
    /// alternatives they take, and however the numbers are met.
    pub fn least_makespan(&self, part: &Part) -> Time {
        Cost::of(part, &EarliestSchedule::of(part, self, Pass::Relaxed).ends).makespan
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Full,
    /// Guards, numbers and the guide are left out.
    Relaxed,
}

/// One pass over a sequence that starts each node as early as it can.
struct EarliestSchedule<'a> {
    part: &'a Part,
    calendar: Calendar,
    /// For each literal that holds, the earliest time since which it does, and its supporter.
    support: IdVec<Literal, Option<(Time, Supporter)>>,
    /// For each literal, the latest time at which a guard has needed it.
    guarded: IdVec<Literal, Time>,
    supporters: IdVec<NeedId, Supporter>,
    stocks: Stocks,
    orderings: Vec<(NodeId, NodeId)>,
    meets_numbers: bool,
    ends: ByNode<Time>,
}

impl<'a> EarliestSchedule<'a> {
    fn of(part: &'a Part, sequence: &Sequence, pass: Pass) -> Self {
        let (subplan, nodes) = (&part.subplan, &sequence.nodes);
        let initial = |literal| (subplan.holds_initially(literal)).then_some((Time::ZERO, None));
        let literals = Literal::range(subplan.literal_count());
        let quantities = (0..subplan.quantities.len()).filter(|_| pass == Pass::Full);
        let stocks = Stocks::new(
            subplan,
            nodes,
            Grain::Overlapping,
            &quantities.collect::<Vec<_>>(),
        );
        let mut schedule = Self {
            meets_numbers: stocks.is_some(),
            ends: ByNode::new(),
            stocks: stocks.unwrap_or_default(),
            orderings: Vec::new(),
            part,
            calendar: Calendar::new(part.resource_count()),
            support: literals.map(initial).collect(),
            guarded: id_vec![Time::ZERO; subplan.literal_count()],
            supporters: id_vec![None; subplan.needs.items().len()],
        };
        let place = |node: NodeId, ready: Time| {
            let guide = sequence
                .guide
                .get(node.index())
                .filter(|_| pass == Pass::Full);
            let ready = ready
                .max(guide.copied().unwrap_or_default())
                .max(part.margins(node).head)
                .max(schedule.stocks.earliest_start(node));
            if subplan.is_action(node) {
                schedule.act(node, ready)
            } else if subplan.is_step(node) && pass == Pass::Full {
                schedule.check(node, ready)
            } else {
                ready
            }
        };
        let predecessors = |node| &part.predecessors[node];
        schedule.ends = forward_pass(
            part.predecessors.len(),
            nodes.iter().copied(),
            predecessors,
            place,
        );
        let goal = subplan.steps.next_key();
        schedule.link(goal);
        schedule
    }

    /// Links the needs of `consumer`, and returns the time from which they all hold.
    fn link(&mut self, consumer: NodeId) -> Time {
        let subplan = &self.part.subplan;
        let mut ready = Time::ZERO;
        for (need, &literal) in subplan.needs.span(consumer).zip(subplan.core(consumer)) {
            debug_assert!(self.support[literal].is_some(), "the sequence is invalid");
            let (since, supporter) = self.support[literal].unwrap_or_default();
            self.supporters[NeedId::new(need)] = supporter;
            ready = ready.max(since);
        }
        ready
    }

    /// Places a guard, and returns its time.
    fn check(&mut self, guard: NodeId, ready: Time) -> Time {
        let (ready, uses) = (ready.max(self.link(guard)), self.part.uses(guard));
        let (time, ()) = self.calendar.earliest_start(uses, (ready, ()), Time::ZERO);
        self.calendar.book(uses, time, (time, ()));
        self.stocks.draw(guard, (time, time), &mut self.orderings);
        for &literal in self.part.subplan.core(guard) {
            self.guarded[literal] = time.max(self.guarded[literal]);
        }
        time
    }

    /// Places an action, and returns its end.
    fn act(&mut self, action: NodeId, ready: Time) -> Time {
        let (effects, uses) = (&self.part.subplan.effects[action], self.part.uses(action));
        let guarded = effects.iter().map(|&effect| self.guarded[!effect]);
        let ready = guarded.fold(ready, Time::max).max(self.link(action));
        let duration = self.part.duration(action);
        let (free, ()) = self.calendar.earliest_start(uses, (ready, ()), duration);
        let start = self.part.fit(action, free);
        let end = start + duration;
        self.calendar.book(uses, start, (end, ()));
        self.stocks.draw(action, (start, end), &mut self.orderings);
        for &literal in effects {
            self.support[!literal] = None;
            if self.support[literal].is_none_or(|(since, _)| end < since) {
                self.support[literal] = Some((end, Some(action)));
            }
        }
        end
    }
}
