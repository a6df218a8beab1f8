//! Verifying a plan, whoever made it.

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::text::Source;
use htnflex_hddl::verify::{self, VerifiedPlan};
use htnflex_hddl::{Error, read};
use htnflex_store::status::{Failure, Status};

use crate::run::context::Run;

/// Reads and verifies the user's plan.
pub fn given(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    let printed = read::users_plan(problem, source)?;
    printed.warnings.iter().for_each(|it| run.warn_of(it));
    Ok(verified(run, problem, printed.plan)?)
}

pub fn verified(run: &Run, problem: &Problem, plan: Plan) -> Result<VerifiedPlan, Error> {
    run.doing("verifying the plan");
    verify::verify_as(problem, plan, run.config.ignore_hierarchy)
}

pub fn rejected(error: Error) -> Failure {
    Failure::from(error).meaning(Status::Rejected, "the planner's plan is no solution: ")
}
