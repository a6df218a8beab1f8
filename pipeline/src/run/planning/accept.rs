//! Verifies a plan, whoever made it, and finds its decomposition if it has none.

use htnflex_base::text::Source;
use htnflex_base::{Error, ErrorKind};
use htnflex_deorder::engine;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read::{self, Interval};
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_search::engine::NoPlan;
use htnflex_search::recover::{Unrecovered, recover};
use htnflex_store::status::{Cause, Failure, Status};

use crate::run::context::Run;

/// Recovery chooses among decompositions by deordering each. For a plan with more actions than this, it
/// only counts the orderings that each one forces.
const MAX_DEORDERED: usize = 700;

/// Reads and verifies the user's plan.
pub fn given(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    let printed = read::users_plan(problem, source)?;
    printed.warnings.iter().for_each(|it| run.warn_of(it));
    accepted(run, problem, printed.plan, &printed.times)
}

/// Verifies `plan`, whose actions may have `times`. If it is a bare sequence for a hierarchical
/// problem, its decomposition is recovered and verified too.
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

/// Verifies a plan in the order in which its actions start. Where durative actions overlap, that need
/// not be the sequence that works, so another is looked for.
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
    // An anytime planner has left no more than the margin, so recovery may use that too.
    let limits = watch.limits(watch.time_to_limit());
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
        Unrecovered::TooLarge(diagnostic) => Error::new(ErrorKind::Input, vec![diagnostic])
            .past_limit()
            .into(),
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

/// The failure for a plan that a planner printed. No user typed it, so a plan that cannot be read
/// counts as no solution, unless it is only past a limit.
pub fn invalid_within_limits(error: Error) -> Failure {
    if error.is_past_limit() {
        error.into()
    } else {
        Failure::from(error).meaning(Status::InvalidPlan, "")
    }
}
