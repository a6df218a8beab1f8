//! Turns the stored reason for an edge, or for another precedence, into a sentence.

use std::fmt::Display;

use htnflex_base::order::{PlanActionId, Reason, ReasonKind};
use htnflex_base::time::{Break, PlanEvent, Time};

use super::events::{Moment, Precedence, Source};
use super::graph::EdgeId;
use super::order::Order;
use super::past::Phase;
use super::timeline::Timeline;
use super::words::shown;

impl Order<'_> {
    /// The sentence that says why the edge is needed, safe to print.
    pub fn reason(&self, edge: EdgeId) -> String {
        let (first, second) = self.stage.edges[edge.index()];
        shown(&self.sentence(edge, first, second))
    }

    /// Like [`Self::reason`], but with the characters `first` and `second` in place of the two actions'
    /// ids. Many edges then have the same sentence, which the HTML page stores only once.
    pub fn reason_with_marks(&self, edge: EdgeId, first: char, second: char) -> String {
        let marks = [first, second];
        // A name that holds a mark must not pass for an id.
        if self.sentence(edge, "", "").contains(marks) {
            return self.reason(edge);
        }
        let show = |piece: &str| {
            let text = piece.trim_end_matches(marks);
            shown(text) + &piece[text.len()..]
        };
        self.sentence(edge, first, second)
            .split_inclusive(marks)
            .map(show)
            .collect()
    }

    /// Whether the hierarchy forces the edge.
    pub fn is_hierarchy(&self, edge: EdgeId) -> bool {
        let reason = self.reasons.get(edge.index());
        reason.is_some_and(|it| it.kind == ReasonKind::Hierarchy)
    }

    fn sentence(&self, edge: EdgeId, first: impl Display, second: impl Display) -> String {
        if self.is_sequence() {
            return format!("The sequence has action {first} before action {second}.");
        }
        if self.is_split() {
            return format!(
                "Action {first} ends before action {second} starts, as follows from the orderings of starts and ends."
            );
        }
        self.spell(self.reasons.get(edge.index()), first, second)
    }

    fn spell(&self, reason: Option<&Reason>, first: impl Display, second: impl Display) -> String {
        let task = |id| {
            self.tree
                .task_with_id(id)
                .map(|it| (it.method, it.text.as_str()))
        };
        reason
            .and_then(|it| it.sentence(&first, &second, task))
            .unwrap_or_else(|| {
                format!("The result does not say why action {first} precedes action {second}.")
            })
    }

    /// The sentence that says why the precedence is needed, safe to print.
    pub fn reason_for(&self, precedence: Precedence) -> String {
        match precedence.source {
            Source::Edge(edge) => self.reason(edge),
            Source::EventEdge(index) => {
                let edges = self.stage.event_edges.as_deref().unwrap_or_default();
                let (reasons, (first, second)) = (&self.stage.event_reasons, edges[index]);
                let reason = reasons.get(index).filter(|_| reasons.len() == edges.len());
                shown(&self.spell(reason, part(first), part(second)))
            }
            Source::TimeEdge | Source::Window(_) | Source::Break { .. } | Source::Repair => {
                self.reason_for_time(precedence)
            }
        }
    }

    fn reason_for_time(
        &self,
        Precedence {
            earlier,
            later,
            source,
        }: Precedence,
    ) -> String {
        let (action, duty, time) = match (earlier, later) {
            (Moment::Clock(time), Moment::Start(action)) => (action, "waits for", time),
            (Moment::Clock(time), Moment::End(action)) => (action, "must not end before", time),
            (Moment::Start(action), Moment::Clock(time)) => (action, "must start by", time),
            (Moment::End(action), Moment::Clock(time)) => (action, "must end by", time),
            _ => return "The result does not say why.".to_owned(),
        };
        let is_wait = earlier.action().is_none();
        let event = match source {
            Source::Window(task) => {
                let task = shown(&self.stage.tasks[task].task);
                let event = if is_wait {
                    "is released"
                } else {
                    "has its deadline"
                };
                format!("{task} {event}")
            }
            Source::Break { argument, time } => {
                let agent = shown(&self.tree.action(action).args[argument]);
                let event = if is_wait {
                    "is back from"
                } else {
                    "leaves for"
                };
                format!("{agent} {event} the break {}", self.break_in_words(time))
            }
            Source::Repair if self.phase(action) == Phase::Coming => {
                "the plan was repaired".to_owned()
            }
            Source::Repair => return self.mark_in_words(action).unwrap_or_default(),
            Source::Edge(_) | Source::EventEdge(_) | Source::TimeEdge => {
                self.changes_at(time, Some(action))
            }
        };
        let (id, time) = (self.tree.action(action).id, self.clock.show(time));
        format!("Action {id} {duty} the time {time}, when {event}.")
    }

    /// When a break is, such as "from 60 to 90".
    pub fn break_in_words(&self, Break { from, to }: Break) -> String {
        let end = to.map_or_else(
            || "on".to_owned(),
            |to| format!("to {}", self.clock.show(to)),
        );
        format!("from {} {end}", self.clock.show(from))
    }

    /// What the timed literals of `time` do, in words. The result does not say which of them an `action`
    /// depends on, so those about its objects come first.
    pub fn changes_at(&self, time: Time, action: Option<PlanActionId>) -> String {
        const LISTED: usize = 3;
        let args = action.map_or(&[][..], |it| &self.tree.action(it).args);
        let literals = self.tree.plan.timed_literals.iter();
        let mut facts: Vec<_> = literals
            .filter(|it| it.time == time)
            .map(|it| &it.fact)
            .collect();
        facts.sort_by_key(|fact| {
            let mut objects = fact.atom.trim_end_matches(')').split(' ').skip(1);
            objects.any(|object| args.iter().all(|arg| arg != object))
        });
        let mut parts: Vec<_> = (facts.iter().take(LISTED))
            .map(|fact| format!("{} becomes {}", shown(&fact.atom), fact.is_positive))
            .collect();
        if facts.is_empty() || facts.len() > LISTED {
            parts.push("other facts change".to_owned());
        }
        parts.join(" and ")
    }

    /// When the action runs and what its window is, such as "10 to 14, must end by 20".
    pub fn times_in_words(&self, timeline: &Timeline, action: PlanActionId) -> String {
        let (show, row) = (|time| self.clock.show(time), self.row(action));
        let mut parts = vec![format!(
            "{} to {}",
            show(timeline.start[action]),
            show(timeline.end(action))
        )];
        let mark = self.mark(action);
        let now = self.repair().map_or(Time::ZERO, |repair| repair.now);
        let from = row.and_then(|it| it.not_before).filter(|&it| it > now);
        parts.extend(from.map(|time| format!("not before {}", show(time))));
        let to = row.and_then(|it| it.not_after);
        parts.extend(to.map(|time| format!("must end by {}", show(time))));
        parts.extend(mark.tags().into_iter().map(str::to_owned));
        parts.extend(
            mark.moved_from
                .map(|time| format!("moved from {}", show(time))),
        );
        parts.join(", ")
    }
}

/// An event as words that can follow the word "action".
fn part(event: PlanEvent) -> String {
    match event {
        PlanEvent::Action(id) => id.to_string(),
        PlanEvent::Start(id) => format!("{id} (at start)"),
        PlanEvent::During(id) => format!("{id} (over all)"),
        PlanEvent::End(id) => format!("{id} (at end)"),
        PlanEvent::Literals(time) => format!("(the time {time})"),
    }
}
