//! Tries the least that works: the old times, new times for the old plan, and then other plans.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::time::Duration;

use htnflex_base::order::Objective;
use htnflex_base::time::{PlanEvent, Time};
use htnflex_deorder::engine::Unscheduled;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::underway::{Merged, Residual, Underway};
use htnflex_proof::verify::{Replay, VerifiedPlan, verify_as};
use htnflex_search::improve::{self, Resumption, Settings};
use htnflex_store::result::{self, Stage};
use htnflex_store::status::{Failure, Status};

use super::describe::figures;
use super::last_resort::{DROPPING, LastResort};
use super::shift::{Shift, met};
use crate::run::context::Run;
use crate::run::stages::unscheduled;

/// The time of the search for a better plan, unless the run has a stage time.
const SEARCH_TIME: Duration = Duration::from_secs(1);
/// A schedule gets that time divided by this number, where there is such a search.
const SCHEDULE_PARTS: u32 = 3;
/// People have been told what to do, so another plan must gain one part in so many to replace one that works.
/// Tardiness falls faster than the makespan does, so it has to gain more.
const NOTICEABLE_MAKESPAN_PARTS: u128 = 50;
const NOTICEABLE_TARDINESS_PARTS: u128 = 20;

const RELAXING: &str =
    "to let a task be late, give a new table of windows in which its deadline is a due date";

/// A proved plan for the whole shift.
pub struct Candidate {
    pub whole: Plan,
    /// The tasks that have begun although no action below them has started.
    pub begun: BTreeSet<u64>,
    pub plan: result::Plan,
    pub stage: Stage,
    /// Whether each action that has not started keeps its old start, if it had one.
    is_on_time: bool,
}

/// Why an attempt has failed.
struct Setback {
    /// The initial tasks that are to blame, by their indexes in the problem.
    stuck: Vec<usize>,
    /// Why a plan that was found has no schedule.
    misfit: Option<Failure>,
}

pub struct Attempts<'a, 'r> {
    run: &'a Run,
    shift: &'a Shift<'a>,
    replay: Replay<'r>,
    old: Underway<'a>,
    search_time: Duration,
}

impl<'a, 'r> Attempts<'a, 'r> {
    pub fn new(run: &'a Run, shift: &'a Shift<'a>, mut replay: Replay<'r>) -> Self {
        let earlier = shift.earlier;
        let begun = met(
            &mut replay,
            &earlier.plan,
            &earlier.passed_guards(shift.history),
        );
        Self {
            run,
            shift,
            replay,
            old: shift.underway(&earlier.plan, &begun),
            search_time: run.config.stage_time.map_or(SEARCH_TIME, |it| it.0),
        }
    }

    /// The repair. With `is_eventful`, more has changed than the times of actions.
    pub fn best(mut self, is_eventful: bool) -> Result<Candidate, Failure> {
        let residual = self.old.residual(&BTreeSet::new());
        let baseline = self.old_plan(&residual)?;
        let is_eventful = is_eventful || !self.old.has_same_tasks();
        match baseline {
            Ok(baseline)
                if self.shift.problem.is_plain() || baseline.is_on_time && !is_eventful =>
            {
                Ok(baseline)
            }
            Ok(baseline) => match self.search(&residual) {
                Ok(Ok(other)) if self.pays(&baseline.stage, &other.stage) => Ok(other),
                Err(failure)
                    if ![Status::TimeLimit, Status::InputError].contains(&failure.status) =>
                {
                    Err(failure)
                }
                _ => Ok(baseline),
            },
            Err(setback) => self.another_plan(setback.misfit),
        }
    }

    fn pays(&self, old: &Stage, new: &Stage) -> bool {
        let ((old_tardiness, old_makespan), (tardiness, makespan)) = (figures(old), figures(new));
        let is_noticeable = |gain: Time, of: Time, parts| gain.ticks() > of.ticks() / parts;
        is_noticeable(
            old_tardiness - tardiness,
            old_tardiness,
            NOTICEABLE_TARDINESS_PARTS,
        ) || tardiness <= old_tardiness
            && is_noticeable(
                old_makespan - makespan,
                old_makespan - self.shift.history.now,
                NOTICEABLE_MAKESPAN_PARTS,
            )
    }

    /// Schedules what is left of the old plan, if that is still a plan.
    fn old_plan(&mut self, residual: &Residual) -> Result<Result<Candidate, Setback>, Failure> {
        let Some(plan) = residual.old_plan() else {
            return Ok(Err(Setback {
                stuck: Vec::new(),
                misfit: None,
            }));
        };
        let timed = plan.in_time(&residual.problem, residual.problem.whole_form(), |id| {
            residual.guide.times.get(&id).copied()
        });
        let literals = literal_places(residual, &timed);
        self.candidate(self.old.merge(residual, &plan), &literals, true)
    }

    /// Redoes ever larger tasks until the search finds a plan, and else asks the planner.
    fn another_plan(&mut self, of_old_plan: Option<Failure>) -> Result<Candidate, Failure> {
        // The first search redoes the least, so it comes nearest to a deadline.
        let mut misfit = None;
        let (mut redone, mut stuck) = (self.old.tied_to_lost(), Vec::new());
        while !self.shift.problem.is_plain() {
            let setback = match self.search(&self.old.residual(&redone))? {
                Ok(candidate) => return Ok(candidate),
                Err(setback) => setback,
            };
            (stuck, misfit) = (setback.stuck, misfit.or(setback.misfit));
            let more: Vec<_> = stuck
                .iter()
                .filter_map(|&root| self.old.next_to_redo(root, &redone))
                .collect();
            if more.is_empty() {
                break;
            }
            redone.extend(more);
        }
        let open = self.old.open_residual();
        let resort = LastResort {
            run: self.run,
            old: &self.old,
            open: &open,
            time: self.search_time,
        };
        let found = resort.plan(&stuck)?;
        let (merged, literals) = self.merge(&open, &found);
        // The search keeps more of the old plan than the planner does, now that it is known what to redo.
        if !merged.redone.is_empty()
            && let Ok(candidate) = self.search(&self.old.residual(&merged.redone))?
        {
            return Ok(candidate);
        }
        self.candidate(merged, &literals, false)?
            .map_err(|setback| {
                let invalid = || {
                    Failure::new(
                        Status::NoPlan,
                        "no repair was found that lets the running actions end",
                    )
                };
                misfit
                    .or(of_old_plan)
                    .or(setback.misfit)
                    .map_or_else(invalid, |it| it.hint(RELAXING).hint(DROPPING))
            })
    }

    /// Has the search plan `residual`, guided by the old plan.
    fn search(&mut self, residual: &Residual) -> Result<Result<Candidate, Setback>, Failure> {
        let (run, time) = (self.run, residual.time_model(self.shift.time));
        run.enter(|times| &mut times.planning)?;
        run.doing("searching for a repair");
        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let settings = Settings {
            objective: if time.has_due_dates() {
                Objective::Tardiness
            } else {
                Objective::Makespan
            },
            time: &time,
            score: &|_| None,
            ignores_hierarchy: false,
            seed: run.config.seed,
            threads: run.config.threads.unwrap_or_else(cores),
            work: None,
            limits: run
                .watch
                .limits(self.search_time.min(run.watch.time_left() / 2)),
        };
        let resumption = Resumption {
            original: self.shift.problem,
            guide: &residual.guide,
            roots: &residual.roots,
            rests: &residual.rests(),
        };
        match improve::resume(&residual.problem, &resumption, &settings) {
            Ok(found) => {
                let (merged, literals) = self.merge(residual, &found);
                self.candidate(merged, &literals, false)
            }
            Err(stuck) => {
                let stuck = stuck
                    .iter()
                    .filter_map(|&it| residual.root_places.get(it).copied());
                Ok(Err(Setback {
                    stuck: stuck.collect(),
                    misfit: None,
                }))
            }
        }
    }

    /// The whole plan with `found` as its remainder, and the places of the timed literals in that.
    fn merge(
        &self,
        residual: &Residual,
        found: &VerifiedPlan,
    ) -> (Merged, Vec<(usize, PlanEvent)>) {
        let (problem, found) = (&residual.problem, found.plan());
        let mut merged = self
            .old
            .merge(residual, &found.whole(problem, &found.own_actions(problem)));
        self.old.renumber(&mut merged, self.shift.earlier.next_id());
        (merged, literal_places(residual, found))
    }

    /// Verifies, schedules and proves what is left of a whole plan. With `is_old`, it has the old plan's actions.
    fn candidate(
        &mut self,
        merged: Merged,
        literals: &[(usize, PlanEvent)],
        is_old: bool,
    ) -> Result<Result<Candidate, Setback>, Failure> {
        let (run, shift, whole) = (self.run, self.shift, merged.plan);
        run.enter(|times| &mut times.deordering)?;
        run.doing("scheduling the repair");
        let begun = met(&mut self.replay, &whole, &merged.begun);
        let underway = shift.underway(&whole, &begun);
        let residual = underway.residual(&BTreeSet::new());
        let Some(verified) = sequence(&residual, literals)
            .and_then(|it| verify_as(&residual.problem, it, false).ok())
        else {
            return Ok(Err(Setback {
                stuck: Vec::new(),
                misfit: None,
            }));
        };
        let mut remainder = shift
            .remainder(&residual, verified)
            .map_err(|it| it.hint("`--durations` gives the table"))?;
        let parts = if shift.problem.is_plain() {
            1
        } else {
            SCHEDULE_PARTS
        };
        let limits = || {
            run.watch
                .limits((self.search_time / parts).min(run.watch.time_left() / 2))
        };

        let shifted = (is_old && shift.earlier.has_schedule())
            .then(|| shift.shifted(&remainder))
            .flatten();
        let events = remainder.named.plan.plan().events(&residual.problem);
        let is_on_time = |starts: &&Vec<Time>| {
            let is_kept = |(&event, &start): (&PlanEvent, &Time)| {
                event
                    .action()
                    .is_some_and(|id| shift.history.is_running(id))
                    || shift.earlier.plan.time_of(event) == Some(start)
            };
            events.iter().zip(*starts).all(is_kept)
        };
        let kept = shifted
            .as_ref()
            .filter(is_on_time)
            .and_then(|starts| remainder.keep(starts, limits()));
        let is_on_time = kept.is_some() || !shift.earlier.has_schedule();
        let outcome = match kept.map_or_else(
            || remainder.schedule(&shifted.unwrap_or_default(), limits()),
            Ok,
        ) {
            Ok(outcome) => outcome,
            Err(cause) => {
                let (plan, timing) = (&remainder.named.plan, &remainder.timing);
                let start = run.config.start.or(shift.earlier.document.time_of_day());
                let late = match &cause {
                    Unscheduled::Misfit { miss, .. } => {
                        miss.map(|it| plan.plan().actions[it.action].id)
                    }
                    Unscheduled::TooLarge(_) => None,
                };
                return Ok(Err(Setback {
                    stuck: Vec::from_iter(late.and_then(|id| underway.root_of(id))),
                    misfit: Some(unscheduled(
                        run,
                        start,
                        &residual.problem,
                        plan,
                        timing,
                        &cause,
                    )),
                }));
            }
        };
        shift.unpin(&whole, &mut remainder);
        let order = remainder.prove(outcome)?;
        let changed = || {
            Failure::new(
                Status::Rejected,
                "the repaired schedule changes the past: this is a bug, please report it",
            )
        };
        let (plan, stage) = shift
            .describe(&whole, &remainder, &order)
            .ok_or_else(changed)?;
        Ok(Ok(Candidate {
            whole,
            begun,
            plan,
            stage,
            is_on_time,
        }))
    }
}

/// The old plan of `residual`, with the timed `literals` in their places after the rests.
fn sequence(residual: &Residual, literals: &[(usize, PlanEvent)]) -> Option<Plan> {
    let (plan, rests) = (residual.old_plan()?, residual.rests().len());
    let mut events = plan.events(&residual.problem);
    for &(place, literal) in literals.iter().rev() {
        events.insert((rests + place).min(events.len()), literal);
    }
    plan.with_events(&residual.problem, residual.problem.whole_form(), &events)
}

/// Each timed literal of `plan`, with the number of actions before it that have not started.
fn literal_places(residual: &Residual, plan: &Plan) -> Vec<(usize, PlanEvent)> {
    let (rests, mut places, mut count) = (residual.rests(), Vec::new(), 0);
    for (step, event) in plan.actions.iter().zip(plan.events(&residual.problem)) {
        match event.action() {
            Some(_) => count += usize::from(rests.iter().all(|&(rest, _)| rest != step.action)),
            None => places.push((count, event)),
        }
    }
    places
}
