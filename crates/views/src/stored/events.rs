//! The orderings of a stage between starts, ends and times of the clock.
//!
//! A stage stores them in three lists: `edges`, `event_edges` and `time_edges`. Here each is a [`Precedence`]
//! between two moments, so that the views need not tell them apart.

use std::collections::{BTreeSet, HashMap, VecDeque};

use htnflex_base::order::PlanActionId;
use htnflex_base::text::printable;
use htnflex_base::time::{Break, PlanEvent, Time};
use htnflex_store::result::{ScheduledAction, Stage};
use htnflex_store::status::Failure;

use super::graph::EdgeId;
use super::order::Order;
use super::tree::Tree;
use super::words::damaged;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Moment {
    Start(PlanActionId),
    End(PlanActionId),
    /// A fixed time, such as that of some timed literals or a release.
    Clock(Time),
}

impl Moment {
    pub fn action(self) -> Option<PlanActionId> {
        match self {
            Self::Start(action) | Self::End(action) => Some(action),
            Self::Clock(_) => None,
        }
    }
}

/// One moment comes no later than another.
#[derive(Clone, Copy)]
pub struct Precedence {
    pub earlier: Moment,
    pub later: Moment,
    pub source: Source,
}

/// Where a stage stores a precedence.
#[derive(Clone, Copy)]
pub enum Source {
    Edge(EdgeId),
    /// In `event_edges`, at this index.
    EventEdge(usize),
    TimeEdge,
    /// In the window of the stage's task with this index.
    Window(usize),
    /// In a break of the agent that is the action's argument with this index.
    Break {
        argument: usize,
        time: Break,
    },
    /// In the repair: the action has started at this time, or must not start before the repair.
    Repair,
}

/// The `event_edges` and `time_edges` of `stage`, but for those within one action.
pub(super) fn read(stage: &Stage, tree: &Tree) -> Result<Vec<Precedence>, Failure> {
    let action = |id| {
        tree.action_index(id).ok_or_else(|| {
            let name = printable(&stage.name);
            damaged(format_args!(
                "stage `{name}` orders {id}, which is no action"
            ))
        })
    };
    let first_and_last = |event| {
        Ok::<_, Failure>(match event {
            PlanEvent::Action(id) | PlanEvent::During(id) => {
                (Moment::Start(action(id)?), Moment::End(action(id)?))
            }
            PlanEvent::Start(id) => (Moment::Start(action(id)?), Moment::Start(action(id)?)),
            PlanEvent::End(id) => (Moment::End(action(id)?), Moment::End(action(id)?)),
            PlanEvent::Literals(time) => (Moment::Clock(time), Moment::Clock(time)),
        })
    };
    let of_events = (stage.event_edges.iter().flatten()).zip((0..).map(Source::EventEdge));
    let of_times = stage.time_edges.iter().map(|edge| (edge, Source::TimeEdge));
    (of_events.chain(of_times))
        .filter(|((first, second), _)| first.action() != second.action())
        .map(|(&(first, second), source)| {
            let ((_, earlier), (later, _)) = (first_and_last(first)?, first_and_last(second)?);
            Ok(Precedence {
                earlier,
                later,
                source,
            })
        })
        .collect()
}

impl Order<'_> {
    /// Whether the stage orders the starts and the ends of actions apart.
    pub fn is_split(&self) -> bool {
        self.stage.event_edges.is_some()
    }

    /// Whether the stage says of its actions when they may run.
    pub fn has_windows(&self) -> bool {
        let mut rows = self.stage.schedule.iter().flatten();
        rows.any(|row| row.not_before.or(row.not_after).is_some())
    }

    /// Whether `edges` alone do not describe the stage. It then has a row of its schedule for each action.
    pub fn needs_times(&self) -> bool {
        self.needs_times
    }

    /// The action's row of the schedule, if the stage needs its times.
    pub fn row(&self, action: PlanActionId) -> Option<&ScheduledAction> {
        let rows = self.stage.schedule.as_ref().filter(|_| self.needs_times)?;
        rows.get(action.index())
    }

    /// The edge as a precedence.
    pub fn precedence(&self, edge: EdgeId) -> Precedence {
        let (first, second) = self.graph.edges[edge];
        Precedence {
            earlier: Moment::End(first),
            later: Moment::Start(second),
            source: Source::Edge(edge),
        }
    }

    /// All that the stage orders. The `edges` of a split stage are left out, since they follow from the rest.
    pub fn precedences(&self) -> impl Iterator<Item = Precedence> {
        let edges = self.graph.edges.keys().filter(|_| !self.is_split());
        (edges.map(|edge| self.precedence(edge))).chain(self.of_events.iter().copied())
    }

    /// The times of the timed literals that an action must keep to, in ascending order.
    pub fn clock_times(&self) -> BTreeSet<Time> {
        let moments = self.of_events.iter().flat_map(|it| [it.earlier, it.later]);
        let time = |moment| match moment {
            Moment::Clock(time) => Some(time),
            Moment::Start(_) | Moment::End(_) => None,
        };
        moments.filter_map(time).collect()
    }

    /// A shortest chain of precedences that puts `from` before `to`. Between two of them it may pass from
    /// the start of an action to its end, or from one time to a later one.
    pub fn chain_of_moments(&self, from: Moment, to: Moment) -> Option<Vec<Precedence>> {
        let mut next: HashMap<Moment, Vec<_>> = HashMap::new();
        let times: Vec<_> = self.clock_times().into_iter().map(Moment::Clock).collect();
        let courses = self
            .tree
            .actions()
            .map(|it| [Moment::Start(it), Moment::End(it)]);
        for [earlier, later] in courses.chain(times.array_windows().copied()) {
            next.entry(earlier).or_default().push((later, None));
        }
        for precedence in self.precedences() {
            let steps = next.entry(precedence.earlier).or_default();
            steps.push((precedence.later, Some(precedence)));
        }
        let (mut reached_by, mut queue) = (HashMap::new(), VecDeque::from([from]));
        while let Some(moment) = queue.pop_front() {
            for &(later, precedence) in next.get(&moment).into_iter().flatten() {
                if later != from && !reached_by.contains_key(&later) {
                    reached_by.insert(later, (moment, precedence));
                    queue.push_back(later);
                }
            }
        }
        let last = Some(reached_by.get(&to)?);
        let steps = std::iter::successors(last, |(moment, _)| reached_by.get(moment));
        let mut chain: Vec<_> = steps.filter_map(|&(_, precedence)| precedence).collect();
        chain.reverse();
        Some(chain)
    }
}
