//! The stage `improve`: search for a plan that deorders better, then deorder the winner in full.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use htnflex_deorder::engine::{self, Budget, Outcome, Stage, TooLarge};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::verify::{VerifiedPlan, verify, verify_classical};
use htnflex_search::engine::{self as planner, Limits};
use htnflex_search::improve::{self, Figures, Improvement, Settings};

use super::{Job, Product, Run, deorder};
use crate::config::Objective;

/// The given plan's deordering gets one part in so many of the stage's time.
const BASELINE_PARTS: u32 = 10;
/// The search leaves at least one part in so many for the winner's.
const RESERVE_PARTS: u32 = 25;

pub(super) fn run(run: &Run, problem: &Problem, job: &Job) -> Result<Product, TooLarge> {
    let (objective, solver) = (
        job.stage.objective.unwrap_or_default(),
        deorder::solver(job.stage),
    );
    let (aim, stage) = match objective {
        Objective::Orderings => {
            let encoding = engine::Encoding::Compact;
            (
                improve::Objective::Orderings,
                Stage::MaxSat { solver, encoding },
            )
        }
        Objective::CriticalPath => {
            let reorder = false;
            (
                improve::Objective::CriticalPath,
                Stage::CriticalPath { solver, reorder },
            )
        }
    };
    let rank = |outcome: &Outcome| aim.rank(figures(outcome));

    let start = Instant::now();
    let time = job
        .budget
        .deadline
        .map(|end| end.saturating_duration_since(start));
    let budget = Budget {
        deadline: time.map(|time| start + time / BASELINE_PARTS),
        ..job.budget
    };
    let earlier: Vec<_> = job.current.orders.iter().map(|(_, it)| it).collect();
    let own = engine::run(job.current.plan.steps(), stage, &earlier, budget)?;
    // An earlier stage may have reversed actions, and that order is to be beaten too.
    let reversed = earlier.into_iter().filter(|&it| rank(it) < rank(&own));
    let mut outcome = reversed.min_by_key(|&it| rank(it)).cloned().unwrap_or(own);

    // What the given plan took is the best guess at what scoring and deordering the winner take.
    let reserve = |time: Duration| (time / RESERVE_PARTS).max(2 * start.elapsed());
    let limits = Limits {
        deadline: time.map(|time| start + time.saturating_sub(reserve(time))),
        cancel: job.budget.cancel,
        memory: job.budget.memory,
    };
    let found = search(
        run,
        problem,
        &job.current.plan,
        (aim, figures(&outcome)),
        limits,
    );
    let bound = found.as_ref().map(|it| it.bound).unwrap_or_default();
    let mut plan = None;
    if let Some(winner) = found.and_then(|it| as_deordered(run, problem, it.plan?))
        && let Ok(order) = engine::run(winner.steps(), stage, &[], job.budget)
        && rank(&order) < rank(&outcome)
    {
        (plan, outcome) = (Some(winner), order);
    }
    // The deordering's own bound holds for one plan only.
    outcome.lower_bound = aim.rank(bound).0;
    outcome.optimal = figures(&outcome) == bound;
    Ok(Product {
        plan,
        outcome,
        objective,
    })
}

/// `None` if there is no decomposition to work on.
fn search(
    run: &Run,
    problem: &Problem,
    given: &VerifiedPlan,
    (objective, figures): (improve::Objective, Figures),
    limits: Limits,
) -> Option<Improvement> {
    let ignores_hierarchy = run.config.ignore_hierarchy;
    let own = if ignores_hierarchy {
        Some(hierarchical_plan(run, problem, limits)?)
    } else {
        None
    };
    let score = |plan: &VerifiedPlan| {
        let score = engine::score(as_deordered(run, problem, plan.clone())?.steps());
        Some(Figures {
            orderings: score.orderings,
            critical_path: score.critical_path,
        })
    };
    let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let settings = Settings {
        objective,
        score: &score,
        ignores_hierarchy,
        seed: run.config.seed,
        threads: run.config.threads.unwrap_or_else(cores),
        work: None,
        limits,
    };
    let given = own.as_ref().unwrap_or(given);
    Some(improve::improve(problem, given, figures, &settings))
}

/// A classical plan has no subtrees to replace, so the search starts from the built-in planner's.
fn hierarchical_plan(run: &Run, problem: &Problem, limits: Limits) -> Option<VerifiedPlan> {
    let settings = planner::Settings {
        seed: run.config.seed,
        linearize: true,
        limits,
    };
    let plan = problem.has_htn.then(|| planner::plan(problem, &settings));
    let Some(Ok(plan)) = plan else {
        run.warn(
            "`improve` keeps the given actions: it takes others from the hierarchy, and found none",
        );
        return None;
    };
    verify(problem, plan).ok()
}

/// The plan with the steps that this run deorders.
fn as_deordered(run: &Run, problem: &Problem, plan: VerifiedPlan) -> Option<VerifiedPlan> {
    if !run.config.ignore_hierarchy {
        return Some(plan);
    }
    let actions = Plan {
        actions: plan.into_plan().actions,
        ..Plan::default()
    };
    verify_classical(problem, actions).ok()
}

fn figures(outcome: &Outcome) -> Figures {
    Figures {
        orderings: outcome.orderings,
        critical_path: outcome.critical_path,
    }
}
