//! Verifying a plan, whoever made it.

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read::Interval;
use htnflex_hddl::text::Source;
use htnflex_hddl::verify::{self, VerifiedPlan};
use htnflex_hddl::{Error, ErrorKind, read};
use htnflex_store::status::{Failure, Status};

use crate::run::context::Run;

/// Reads and verifies the user's plan.
pub fn given(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    let printed = read::users_plan(problem, source)?;
    printed.warnings.iter().for_each(|it| run.warn_of(it));
    Ok(verified_in_time(
        run,
        problem,
        printed.plan,
        &printed.times,
    )?)
}

/// Where durative actions overlap, the order of their starts need not be the sequence that works.
pub fn verified_in_time(
    run: &Run,
    problem: &Problem,
    plan: Plan,
    times: &[Interval],
) -> Result<VerifiedPlan, Error> {
    if times.is_empty() || !problem.is_durative() {
        return verified(run, problem, plan);
    }
    match verified(run, problem, plan.clone()) {
        Err(error) if error.kind() == ErrorKind::InvalidPlan => {
            let plan = verified(
                run,
                problem,
                verify::resequence(problem, plan, times, error)?,
            )?;
            run.warn("the plan's actions overlap, and are taken in another sequence than that of their starts");
            Ok(plan)
        }
        verdict => verdict,
    }
}

pub fn verified(run: &Run, problem: &Problem, plan: Plan) -> Result<VerifiedPlan, Error> {
    run.doing("verifying the plan");
    verify::verify_as(problem, plan, run.config.ignore_hierarchy)
}

pub fn rejected(error: Error) -> Failure {
    Failure::from(error).meaning(Status::Rejected, "the planner's plan is no solution: ")
}
