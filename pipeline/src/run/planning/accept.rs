//! Verifying a plan, whoever made it, and finding its decomposition if it has none.

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_base::{Error, ErrorKind};
use htnflex_deorder::engine;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read;
use htnflex_hddl::read::Interval;
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_search::engine::NoPlan;
use htnflex_search::recover::{Unrecovered, recover};
use htnflex_store::status::{Cause, Failure, Status};

use crate::run::context::Run;

/// For more actions than this, decompositions are compared by the orderings that they force.
const MAX_DEORDERED: usize = 700;

/// Reads and verifies the user's plan.
pub fn given(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    let printed = read::users_plan(problem, source)?;
    printed.warnings.iter().for_each(|it| run.warn_of(it));
    accepted(run, problem, printed.plan, &printed.times)
}

/// Verifies `plan`, whose actions may have `times`.
pub fn accepted(
    run: &Run,
    problem: &Problem,
    plan: Plan,
    times: &[Interval],
) -> Result<VerifiedPlan, Failure> {
    let is_classical = run.is_classical(problem);
    let is_bare = plan.roots.is_none() && !is_classical;
    let plan = verified_in_time(run, problem, plan, times, is_bare || is_classical)?;
    if !is_bare {
        return Ok(plan);
    }
    let plan = recovered(run, problem, &plan.into_plan())?;
    run.doing("verifying the recovered decomposition");
    verify::verify(problem, plan).map_err(|error| match error.kind() {
        ErrorKind::InvalidPlan => Failure::from(error).meaning(
            Status::Rejected,
            "this is a bug: the recovered decomposition is wrong: ",
        ),
        _ => error.into(),
    })
}

/// Where durative actions overlap, the order of their starts need not be the sequence that works.
fn verified_in_time(
    run: &Run,
    problem: &Problem,
    plan: Plan,
    times: &[Interval],
    is_classical: bool,
) -> Result<VerifiedPlan, Error> {
    run.doing("verifying the plan");
    let verified = |plan| verify::verify_as(problem, plan, is_classical);
    if times.is_empty() || !problem.is_durative() {
        return verified(plan);
    }
    match verified(plan.clone()) {
        Err(error) if error.kind() == ErrorKind::InvalidPlan => {
            let plan = verified(verify::resequence(problem, plan, times, error)?)?;
            run.warn("the plan's actions overlap, and are taken in another sequence than that of their starts");
            Ok(plan)
        }
        verdict => verdict,
    }
}

fn recovered(run: &Run, problem: &Problem, bare: &Plan) -> Result<Plan, Failure> {
    run.doing("recovering the plan's decomposition");
    let watch = &run.watch;
    let limits = Limits {
        // An anytime planner leaves no more than the margin.
        deadline: Some(Instant::now() + watch.time_to_limit()),
        cancel: Some(&watch.cancel),
        memory: Some(watch.memory_left()),
    };
    let score = |plan: &Plan| {
        let plan = verify::verify(problem, plan.clone()).ok()?;
        Some(if plan.plan().actions.len() <= MAX_DEORDERED {
            engine::score(plan.steps()).orderings
        } else {
            engine::hierarchy_orderings(plan.steps())
        })
    };
    recover(problem, bare, &score, run.config.seed, limits).map_err(|ending| match ending {
        Unrecovered::Misfit(diagnostic) => Failure {
            status: Status::InvalidPlan,
            cause: Some(Cause::NoHierarchy),
            diagnostics: vec![diagnostic],
        },
        Unrecovered::Stopped(NoPlan::MemoryLimit) => watch.out_of_memory("the search"),
        Unrecovered::Stopped(NoPlan::Cancelled) => watch.cause(),
        Unrecovered::Stopped(_) => watch.out_of_time(),
    })
}

/// Blames the planner for a plan that is no solution. One that could not be judged is not its fault.
pub fn rejected(failure: Failure) -> Failure {
    match failure.status {
        Status::InvalidPlan => {
            failure.meaning(Status::Rejected, "the planner's plan is no solution: ")
        }
        _ => failure,
    }
}

/// For a plan that no user has typed, so that even one that cannot be read is no solution.
pub fn invalid_within_limits(error: Error) -> Failure {
    if error.is_past_limit() {
        error.into()
    } else {
        Failure::from(error).meaning(Status::InvalidPlan, "")
    }
}
