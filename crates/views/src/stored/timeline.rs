//! When the actions of a stored order run, for the views that show a schedule.

use std::collections::VecDeque;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::{Cause, Failure};

use super::events::{Moment, Precedence, Source};
use super::order::Order;
use super::words::{damaged, shown};

/// The schedule in which each action starts as early as the edges and the windows allow.
pub struct Timeline {
    pub start: IdVec<PlanActionId, Time>,
    pub duration: IdVec<PlanActionId, Time>,
    /// How much later each action could start without lengthening the makespan.
    pub slack: IdVec<PlanActionId, Time>,
    pub makespan: Time,
    /// The actions of one chain that sets the makespan. Each but the first is held up by the one before it.
    pub critical: Vec<PlanActionId>,
    /// For each action, a precedence that keeps it from running earlier.
    pub held_by: IdVec<PlanActionId, Option<Precedence>>,
}

/// Rounds a difference of times to nine decimals. A stored time keeps only about 16 digits, and their error
/// must not pass for slack or for lateness.
pub fn denoised(difference: Time) -> Time {
    const UNIT: u128 = Time::ONE.ticks() / 1_000_000_000;
    Time::from_ticks(difference.ticks().saturating_add(UNIT / 2) / UNIT * UNIT)
}

impl Timeline {
    /// The schedule of `order`. It fails unless the unordered actions are known to be able to overlap.
    pub fn of(order: &Order) -> Result<Self, Failure> {
        let name = shown(&order.stage.name);
        let why = match order.stage.overlap_safe {
            Some(true) => return Self::regardless(order),
            Some(false) => "lets actions overlap that exclude each other",
            None => "was not checked for actions that must not overlap",
        };
        Err(Failure::input(format!("the stage `{name}` {why}")).because(Cause::NotOverlapSafe))
    }

    /// The schedule of `order`, whether or not its unordered actions can overlap. An action lasts
    /// one unit if the plan has no durations.
    pub fn regardless(order: &Order) -> Result<Self, Failure> {
        let Order { tree, graph, .. } = order;
        let count = graph.action_count();
        let given = tree.plan.durations.clone();
        let duration: IdVec<_, _> = given.unwrap_or_else(|| vec![Time::ONE; count]).into();
        if duration.len() != count {
            return Err(damaged("its plan has not one duration for each action"));
        }
        let rows: Option<IdVec<PlanActionId, _>> = tree.actions().map(|it| order.row(it)).collect();
        let start = match &rows {
            Some(rows) => rows.iter().map(|row| row.start).collect(),
            None => graph.earliest_starts(|_| Time::ZERO, |action| duration[action]),
        };
        let end = |action: &PlanActionId| start[*action] + duration[*action];
        let last = graph.order.iter().copied().max_by_key(end);
        let makespan = last.as_ref().map(end).unwrap_or_default();
        let slack = if let Some(rows) = &rows {
            rows.iter().map(|row| row.slack).collect()
        } else {
            let latest = graph.latest_starts(makespan, |action| duration[action]);
            tree.actions()
                .map(|it| denoised(latest[it] - start[it]))
                .collect()
        };
        let mut timeline = Self {
            start,
            duration,
            slack,
            makespan,
            critical: Vec::new(),
            held_by: id_vec![None; count],
        };
        if order.needs_times() {
            timeline.hold_by_precedences(order);
        } else {
            timeline.hold_by_edges(order);
        }
        let earlier = |action: &PlanActionId| timeline.held_by[*action]?.earlier.action();
        timeline.critical = std::iter::successors(last, earlier).collect();
        timeline.critical.reverse();
        Ok(timeline)
    }

    /// Each action is held up by the predecessor that ends last.
    fn hold_by_edges(&mut self, order: &Order) {
        for (edge, &(first, second)) in order.graph.edges.iter_enumerated() {
            let so_far = self.held_by[second].map(|it| self.time(it.earlier));
            if so_far <= Some(self.end(first)) {
                self.held_by[second] = Some(order.precedence(edge));
            }
        }
    }

    /// Split actions may hold each other up in a circle. So this searches forward along the precedences
    /// that have no slack, from the actions that start at 0 or wait for the clock.
    fn hold_by_precedences(&mut self, order: &Order) {
        let all = order.precedences().chain(order.limits());
        let tight: Vec<_> = all.filter(|&it| self.is_tight(it)).collect();
        let of_actions =
            (tight.iter().zip(0..)).filter_map(|(it, index)| Some((it.earlier.action()?, index)));
        let outgoing: Lists<u32, PlanActionId> = Lists::grouped(self.start.len(), of_actions);
        let is_first = |moment: Moment| {
            moment
                .action()
                .is_none_or(|it| self.start[it] == Time::ZERO)
        };
        let mut queue: VecDeque<_> = tight.iter().filter(|it| is_first(it.earlier)).collect();
        while let Some(&precedence) = queue.pop_front() {
            if let Some(action) = precedence.later.action()
                && self.start[action] > Time::ZERO
                && self.held_by[action].is_none()
            {
                self.held_by[action] = Some(precedence);
                queue.extend(outgoing[action].iter().map(|&index| &tight[index as usize]));
            }
        }
    }

    /// Whether no time passes between the two moments of `precedence`.
    pub fn is_tight(&self, precedence: Precedence) -> bool {
        let [a, b] = [precedence.earlier, precedence.later].map(|it| self.time(it).ticks());
        // A stored time keeps only about 16 digits.
        a.abs_diff(b) <= a / 10_u128.pow(14)
    }

    /// The release or the break that keeps `action` from running earlier, if one does.
    pub fn wait_for_limit(&self, action: PlanActionId) -> Option<Precedence> {
        self.held_by[action]
            .filter(|it| matches!(it.source, Source::Window(_) | Source::Break { .. }))
    }

    pub fn time(&self, moment: Moment) -> Time {
        match moment {
            Moment::Start(action) => self.start[action],
            Moment::End(action) => self.end(action),
            Moment::Clock(time) => time,
        }
    }

    pub fn end(&self, action: PlanActionId) -> Time {
        self.start[action] + self.duration[action]
    }

    /// Sorts the actions by their start. The sort is stable, so the result respects the edges.
    pub fn by_start(&self, order: &Order) -> Vec<PlanActionId> {
        let mut actions = order.graph.order.clone();
        actions.sort_by_key(|&action| (self.start[action], self.end(action)));
        actions
    }
}
