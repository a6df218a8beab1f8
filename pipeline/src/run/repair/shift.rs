//! Verifies and schedules what is left of a plan for the whole shift.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use htnflex_base::ids::IdVec;
use htnflex_base::limits::Limits;
use htnflex_base::time::{Break, PlanEvent, Time};
use htnflex_deorder::engine::{self, Outcome, ProvedOrder, Unscheduled};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, PlanActionId};
use htnflex_hddl::time::{ActionWindow, TimeModel, Timing};
use htnflex_hddl::underway::{History, Present, Residual, Underway};
use htnflex_proof::verify::{Replay, VerifiedPlan};
use htnflex_store::status::{Failure, Status};

use super::earlier::Earlier;
use crate::run::describe::NamedPlan;

/// All that the plans for one shift have in common.
pub struct Shift<'a> {
    pub problem: &'a Arc<Problem>,
    pub time: &'a TimeModel<'a>,
    pub earlier: &'a Earlier<'a>,
    pub history: &'a History,
    pub present: &'a Present,
}

/// What is left of a plan, verified as a solution of the residual problem.
pub struct Remainder {
    pub named: NamedPlan,
    pub timing: Timing,
}

impl<'a> Shift<'a> {
    pub fn underway<'p>(&self, plan: &'p Plan, begun: &BTreeSet<u64>) -> Underway<'p>
    where
        'a: 'p,
    {
        Underway::new(self.problem, plan, (self.history, self.present), begun)
    }

    pub fn remainder(
        &self,
        residual: &Residual,
        verified: VerifiedPlan,
    ) -> Result<Remainder, Failure> {
        let timing = residual.time_model(self.time).timing(verified.plan())?;
        let (problem, plan) = (Arc::clone(&residual.problem), Arc::new(verified));
        Ok(Remainder {
            named: NamedPlan { problem, plan },
            timing,
        })
    }

    /// When each event starts if all keep to the old edges, and none starts earlier than it was to. Returns `None`
    /// if a break without an end or a deadline is in the way.
    pub fn shifted(&self, remainder: &Remainder) -> Option<Vec<Time>> {
        let (Remainder { named, timing }, old) = (remainder, &self.earlier.plan);
        let (predecessors, windows) = (self.earlier.predecessors(), timing.windows.as_ref()?);
        let mut ends = HashMap::new();
        let events = named
            .plan
            .plan()
            .events(&named.problem)
            .into_iter()
            .zip((0..).map(PlanActionId));
        let start = |(event, index): (PlanEvent, PlanActionId)| {
            let Some(id) = event.action() else {
                return old.time_of(event);
            };
            let (window, duration) = (&windows.actions[index], timing.durations[index]);
            let earlier = predecessors
                .get(&id)
                .into_iter()
                .flatten()
                .filter_map(|it| ends.get(it).copied());
            let start = match self.history.span(id) {
                Some(span) => span.start,
                None => Break::fit(
                    &window.breaks,
                    earlier.fold(old.time_of(event)?.max(window.release), Time::max),
                    duration,
                )?,
            };
            ends.insert(id, start + duration);
            Some(start).filter(|_| window.deadline.is_none_or(|it| start + duration <= it))
        };
        events.map(start).collect()
    }

    /// The scheduler needs each running action pinned to its forecast, but that is no limit for an executor. So for
    /// the proof such an action gets back its own deadline in `whole`, unless it misses that.
    pub fn unpin(&self, whole: &Plan, remainder: &mut Remainder) {
        let windows = self.time.windows_of(whole).actions;
        let deadlines: HashMap<_, _> = whole
            .actions
            .iter()
            .map(|it| it.id)
            .zip(windows.iter().map(|it| it.deadline))
            .collect();
        remainder.change_windows(|id, _, window| {
            if let Some(span) = self.history.span(id) {
                window.deadline = deadlines[&id].filter(|&it| it >= span.end());
            }
        });
    }
}

impl Remainder {
    /// Calls `change` with the id, the index and the window of each of the plan's own actions.
    pub fn change_windows(&mut self, mut change: impl FnMut(u64, PlanActionId, &mut ActionWindow)) {
        let plan = self.named.plan.plan();
        if let Some(windows) = self.timing.windows.as_mut().map(Arc::make_mut) {
            for index in plan.own_actions(&self.named.problem) {
                change(plan.actions[index].id, index, &mut windows.actions[index]);
            }
        }
    }

    /// A schedule that is no worse than the `known` starts, if those are one.
    pub fn schedule(&self, known: &[Time], limits: Limits) -> Result<Outcome, Unscheduled> {
        engine::schedule_from(
            self.named.plan.steps(),
            &self.timing,
            true,
            (known, &[]),
            limits,
        )
    }

    /// A schedule with exactly these `starts`. An action that could start earlier gets its start as a release time.
    pub fn keep(&mut self, starts: &[Time], limits: Limits) -> Option<Outcome> {
        let (free, durations) = (self.timing.clone(), self.timing.durations.clone());
        let ends: IdVec<PlanActionId, _> = starts
            .iter()
            .zip(&durations)
            .map(|(&start, &own)| start + own)
            .collect();
        self.change_windows(|_, index, window| {
            (window.release, window.deadline) = (starts[index.index()], Some(ends[index]));
        });
        let outcome = self.schedule(starts, limits);
        self.timing = free;
        let (outcome, mut ready) = (outcome.ok()?, IdVec::from(vec![Time::ZERO; starts.len()]));
        for &(before, after) in &outcome.order.edges {
            ready[after] = ends[before].max(ready[after]);
        }
        self.change_windows(|_, index, window| {
            let start = starts[index.index()];
            if Break::fit(
                &window.breaks,
                window.release.max(ready[index]),
                durations[index],
            ) != Some(start)
            {
                window.release = start;
            }
        });
        Some(outcome)
    }

    pub fn prove(&self, outcome: Outcome) -> Result<Arc<ProvedOrder>, Failure> {
        let NamedPlan { problem, plan } = &self.named;
        let proved = ProvedOrder::new(plan.steps(), &self.timing, outcome).map_err(|flaw| {
            let message = format!(
                "the repaired order is invalid: {}",
                flaw.describe(problem, plan)
            );
            Failure::new(Status::Rejected, message)
                .hint("this is a bug, please report it with the input files")
        });
        proved.map(Arc::new)
    }
}

/// Those of the tasks `ids` of `plan` whose method's precondition has held at some time.
pub fn met(replay: &mut Replay, plan: &Plan, ids: &BTreeSet<u64>) -> BTreeSet<u64> {
    let tasks = plan.tasks.iter().filter(|it| ids.contains(&it.id));
    tasks
        .filter(|task| replay.has_met(plan, task))
        .map(|it| it.id)
        .collect()
}
