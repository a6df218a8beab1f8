//! The stage `improve`: search for a plan that deorders better, then deorder the winner in full.

use std::num::NonZeroUsize;
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Figure, Figures, Solver};
use htnflex_base::text::quote;
use htnflex_base::time::Time;
use htnflex_deorder::engine::{self, Outcome, Stop, Unscheduled};
use htnflex_hddl::model::{ActionId, Problem};
use htnflex_hddl::plan::Plan;
use htnflex_hddl::time::Timing;
use htnflex_proof::verify::{VerifiedPlan, verify, verify_classical};
use htnflex_search::engine as planner;
use htnflex_search::improve::{self, Improvement, Settings};
use htnflex_store::config::Objective;

use super::job::{Job, Product};
use crate::run::context::Run;

/// A deordering before the winner's gets at most the stage's time divided by this.
const DEORDERING_PARTS: u32 = 10;
/// The search leaves at least the stage's time divided by this for deordering the winner.
const RESERVE_PARTS: u32 = 25;
/// `engine::score` does not look at the clock, so longer plans are scored by a stage that does.
const MAX_UNTIMED_STEPS: u32 = 2_000;

/// Connects the search over plans with the stages that deorder and score them.
struct Improver<'a> {
    run: &'a Run,
    problem: &'a Problem,
    job: &'a Job<'a>,
    objective: Objective,
    solver: Solver,
    threads: NonZeroUsize,
    /// The time that the stage had at its start.
    time: Option<Duration>,
}

pub(super) fn run(
    run: &Run,
    problem: &Problem,
    job: &Job,
    solver: Solver,
    objective: Objective,
) -> Result<Product, Unscheduled> {
    let start = Instant::now();
    let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let improver = Improver {
        run,
        problem,
        job,
        objective,
        solver,
        threads: run.config.threads.unwrap_or_else(cores),
        time: job.budget.time_left(),
    };
    // Another plan may meet the deadlines that this one misses.
    let baseline = match improver.baseline(improver.short_budget()) {
        Err(Unscheduled::TooLarge(cause)) => return Err(cause.into()),
        baseline => baseline,
    };
    // What the given plan took is the best guess at what scoring and deordering the winner take.
    let reserve = |time: Duration| (time / RESERVE_PARTS).max(2 * start.elapsed());
    let deadline = (improver.time).map(|time| start + time.saturating_sub(reserve(time)));
    let found = improver.search(baseline.as_ref().ok().map(Outcome::figures), deadline);

    if let Some(found) = &found {
        improver.warn_of_gaps(found);
    }
    let bound = found.as_ref().map(|found| found.bound).unwrap_or_default();
    let was_gaining = found.as_ref().is_some_and(|found| found.is_still_gaining);
    let winner = found.and_then(|found| improver.as_deordered(found.plan?));
    let winner = winner.and_then(|winner| {
        let timing = job.time_model.timing(winner.plan()).ok()?;
        let order = improver.deorder(&winner, &timing, &[], job.budget).ok()?;
        Some((winner, order))
    });
    let (plan, mut outcome) = match (winner, baseline) {
        (Some((_, order)), Ok(given)) if improver.rank(&given) <= improver.rank(&order) => {
            (None, given)
        }
        (Some((winner, order)), _) => (Some(winner), order),
        (
            None,
            Err(Unscheduled::Misfit {
                stop: Some(Stop::Time),
                ..
            }),
        ) => (None, improver.baseline(job.budget)?),
        (None, given) => (None, given?),
    };
    // The deordering's own bound holds for one plan only.
    match (objective.figure(), &mut outcome.makespan) {
        (Figure::Orderings, _) => outcome.lower_bound = bound.orderings,
        (Figure::CriticalPath, _) => outcome.lower_bound = bound.critical_path.into(),
        (Figure::Makespan, Some(makespan)) => makespan.lower_bound = bound.makespan,
        (Figure::Makespan, None) | (Figure::Tardiness, _) => {}
    }
    if let Some(tardiness) = &mut outcome.tardiness {
        tardiness.lower_bound = bound.tardiness;
    }
    outcome.optimal = outcome.figures().meets(bound, objective);
    outcome.stop = None;
    Ok(Product {
        is_still_gaining: was_gaining && plan.is_some() && !outcome.optimal,
        plan,
        outcome,
        objective,
    })
}

impl<'a> Improver<'a> {
    fn rank(&self, outcome: &Outcome) -> (Time, Time) {
        outcome.figures().rank(self.objective)
    }

    /// Runs the stage that lowers the objective for one plan.
    fn deorder(
        &self,
        plan: &VerifiedPlan,
        timing: &Timing,
        earlier: &[&Outcome],
        budget: Limits,
    ) -> Result<Outcome, Unscheduled> {
        let (steps, solver, reorder) = (plan.steps(), self.solver, false);
        let stage = match self.objective.figure() {
            Figure::Orderings => Deordering::maxsat(solver),
            Figure::CriticalPath => Deordering::CriticalPath { solver, reorder },
            Figure::Makespan | Figure::Tardiness => {
                return engine::schedule(steps, timing, true, earlier, budget);
            }
        };
        Ok(engine::run(steps, stage, earlier, budget)?)
    }

    /// Warns of the actions that the search could not use for want of a duration.
    fn warn_of_gaps(&self, found: &Improvement) {
        let name = |&action: &ActionId| quote(&self.problem[action].name);
        let names: Vec<_> = found.left_aside.iter().map(name).collect();
        let names = names.join(", ");
        if !names.is_empty() {
            self.run.warn(format_args!(
                "`improve` leaves aside {names} wherever there is no duration"
            ));
        }
    }

    /// The limits for a deordering that is not the winner's. It takes at most half of the time left.
    fn short_budget(&self) -> Limits<'a> {
        let (now, budget) = (Instant::now(), self.job.budget);
        let share = |(end, time): (Instant, Duration)| {
            now + (time / DEORDERING_PARTS).min(end.saturating_duration_since(now) / 2)
        };
        Limits {
            deadline: budget.deadline.zip(self.time).map(share),
            ..budget
        }
    }

    /// The best order of the given plan, which another plan has to beat. An earlier stage's order
    /// counts even if it reverses actions.
    fn baseline(&self, budget: Limits) -> Result<Outcome, Unscheduled> {
        let current = self.job.current;
        let earlier = current.outcomes();
        let own = self.deorder(&current.plan, &current.timing, &earlier, budget)?;
        let counts = |other: &&Outcome| !self.objective.is_timed() || other.makespan.is_some();
        let candidates = std::iter::once(&own).chain(earlier.into_iter().filter(counts));
        let best = candidates.min_by_key(|outcome| self.rank(outcome));
        Ok(best.unwrap_or(&own).clone())
    }

    /// Searches for a better plan. Returns `None` if there is no decomposition to work on.
    fn search(&self, to_beat: Option<Figures>, deadline: Option<Instant>) -> Option<Improvement> {
        let config = &self.run.config;
        let settings = Settings {
            objective: self.objective,
            time: self.job.time_model,
            score: &|plan| self.score(plan),
            ignores_hierarchy: config.ignore_hierarchy,
            seed: config.seed,
            threads: self.threads,
            work: None,
            limits: Limits {
                deadline,
                cancel: self.job.budget.cancel,
                memory: self.job.budget.memory,
            },
        };
        let from = |start| improve::improve(self.problem, start, to_beat, &settings);
        if self.problem.is_plain() {
            self.run.warn("`improve` keeps the given actions: it takes others from a hierarchy, and plain PDDL has none; for another plan, ask your planner");
            None
        } else if config.ignore_hierarchy {
            Some(from(&self.hierarchical_plan(settings.limits)?))
        } else {
            Some(from(&self.job.current.plan))
        }
    }

    /// The figures of a plan that the search has found, by a deordering that is quick.
    fn score(&self, plan: &VerifiedPlan) -> Option<Figures> {
        let plan = self.as_deordered(plan.clone())?;
        let is_short = plan.steps().step_count() <= MAX_UNTIMED_STEPS;
        let quick = is_short.then(|| engine::score(plan.steps()));
        // Whatever the objective, a result has a duration for each action.
        let timing = self.job.time_model.timing(plan.plan()).ok()?;
        if engine::is_on_clock(plan.steps(), &timing) {
            return engine::score_sequence(plan.steps(), &timing, &[]);
        } else if self.objective.is_timed() {
            return Some(Figures {
                makespan: engine::score_makespan(plan.steps(), &timing),
                ..quick.unwrap_or_default()
            });
        }
        if is_short {
            return quick;
        }
        let mut budget = self.short_budget();
        budget.memory = budget.memory.map(|bytes| bytes / self.threads.get() as u64);
        let outcome = self.deorder(&plan, &timing, &[], budget);
        outcome.ok().as_ref().map(Outcome::figures)
    }

    /// A classical plan has no subtrees to replace, so the search starts from the planner's.
    fn hierarchical_plan(&self, limits: Limits) -> Option<VerifiedPlan> {
        let settings = planner::Settings {
            seed: self.run.config.seed,
            linearize: true,
            limits,
        };
        let plan = (self.problem.has_htn).then(|| planner::plan(self.problem, &settings));
        let Some(Ok(plan)) = plan else {
            self.run.warn("`improve` keeps the given actions: it takes others from the hierarchy, and found none");
            return None;
        };
        verify(self.problem, plan).ok()
    }

    /// The plan in the form that this run deorders, which with `ignore-hierarchy` has no decomposition.
    fn as_deordered(&self, plan: VerifiedPlan) -> Option<VerifiedPlan> {
        if !self.run.config.ignore_hierarchy {
            return Some(plan);
        }
        let Plan { actions, form, .. } = plan.into_plan();
        let actions = Plan {
            actions,
            form,
            ..Plan::default()
        };
        verify_classical(self.problem, actions).ok()
    }
}
