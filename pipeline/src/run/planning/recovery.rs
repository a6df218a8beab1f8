//! Finds a decomposition for a plan that came without one.

use htnflex_base::{Error, ErrorKind};
use htnflex_deorder::engine;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_search::engine::NoPlan;
use htnflex_search::recover::{Unrecovered, recover};
use htnflex_store::status::{Cause, Failure, Status};

use crate::run::context::Run;

/// Recovery chooses among decompositions by deordering each. For a plan with more actions than this, it
/// only counts the orderings that each one forces.
const MAX_DEORDERED: usize = 700;

/// Returns `plan` as it is, unless it is a bare sequence for a hierarchical problem.
pub fn with_decomposition(
    run: &Run,
    problem: &Problem,
    plan: VerifiedPlan,
) -> Result<VerifiedPlan, Failure> {
    if plan.plan().roots.is_some() || run.is_classical(problem) {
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

pub fn recovered(run: &Run, problem: &Problem, bare: &Plan) -> Result<Plan, Failure> {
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
    recover(
        problem.in_form(bare.form),
        bare,
        &score,
        run.config.seed,
        limits,
    )
    .map_err(|ending| match ending {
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
