//! Best-first search without interleaving, tabled like Earley's chart parser (Earley, "An Efficient
//! Context-Free Parsing Algorithm", CACM 13, 1970). It takes a [`Subproblem`] and one order of each
//! rule's subtasks, and finds a plan in that order.
//!
//! A *query* is a task with its arguments, which may be open, in a state. It is searched once, and
//! each *answer* (narrowed arguments and an end state) goes to every *item* (a method carried out
//! up to some position) that waits for it. So left recursion is harmless, and the search ends.

mod agenda;
mod config;
mod deadlines;
mod expand;
mod extract;
mod layout;
mod rank;
mod tables;

use std::sync::Arc;

use agenda::Agenda;
pub(crate) use config::{Bias, Config, Subproblem};
use deadlines::Deadlines;
use fastrand::Rng;
pub(crate) use layout::Layout;
pub(crate) use tables::Chart;
use tables::ROOT_QUERY;

use crate::deferred::Deferred;
use crate::heuristic::Heuristic;
use crate::ids::{CallId, IdVec, RuleId};
use crate::intern::Interner;
use crate::progress::Progress;
use crate::state_space::StateSpace;

impl<'j> Chart<'j> {
    /// Starts a search for the tasks of `subproblem`, which are carried out in this `order`.
    pub fn new(
        space: &mut StateSpace,
        layout: Arc<Layout>,
        subproblem: Subproblem<'j>,
        order: &[CallId],
        config: Config,
    ) -> Self {
        let levels = config.beam.map_or(1, |_| order.len() + 1);
        let Subproblem { root, goals, .. } = subproblem;
        let guiding = if config.weights.landmarks > 0 {
            goals
        } else {
            &[]
        };
        let needs = config.looks_ahead.then_some(&layout.needs);
        space.meter.spend(20 * order.len());
        let mut chart = Self {
            subproblem,
            config,
            root_positions: layout.positions(space.model, root, order),
            heuristic: Heuristic::new(space, config.weights, config.shorter_than, guiding, needs),
            root_estimates: Vec::new(),
            layout,
            deadlines: Deadlines::new(space, root, order, goals, config.is_strict),
            agenda: Agenda::new(levels, config.beam.unwrap_or(u32::MAX)),
            deferred: Deferred::default(),
            rng: config.shuffle.map(Rng::with_seed),
            item_keys: Interner::default(),
            items: IdVec::new(),
            query_keys: Interner::default(),
            queries: IdVec::new(),
            answer_keys: Interner::default(),
            answers: IdVec::new(),
            waiters: IdVec::new(),
        };
        space.furthest.arrive(0, order.first().copied());
        if root.is_possible {
            chart.estimate_root(space, order);
            chart.begin(space, ROOT_QUERY, &[RuleId::ROOT], &[], subproblem.state);
        }
        chart
    }

    /// Searches until the meter's count of work reaches `until`.
    pub fn run(&mut self, space: &mut StateSpace, until: u64) -> Progress {
        while space.meter.work < until && space.meter.spend(12) {
            let Some(item) = self.agenda.pop() else {
                return Progress::Exhausted;
            };
            if let Some((purpose, rest)) = self.deferred.take(item) {
                self.resume(space, purpose, rest);
            } else if let Some(item) = item.node()
                && !std::mem::replace(&mut self.items[item].is_expanded, true)
                && self.expand(space, item)
                && let Some(plan) = self.extract(space, item)
            {
                return Progress::Found(plan);
            }
        }
        Progress::interrupted(&space.meter)
    }
}
