//! Runs the built-in planner. It works in this process, and tries total orders of subtasks by itself. Where there
//! are windows it first plans forward in time, and looks for any plan at all only if that gets stuck.

use std::sync::atomic::AtomicBool;

use htnflex_base::Diagnostic;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::{VerifiedPlan, verify_as};
use htnflex_search::engine::{self, FurthestPoint, Limits, NoPlan, Settings};
use htnflex_search::{diagnosis, improve};
use htnflex_store::config::Linearize;
use htnflex_store::status::{Failure, Status};

use super::accept::rejected;
use super::diagnosis::unsolvable;
use crate::run::context::Run;

pub fn plan(
    run: &Run,
    problem: &Problem,
    time: &TimeModel,
    cancel: &AtomicBool,
) -> Result<VerifiedPlan, Failure> {
    run.doing("planning with the built-in planner");
    let watch = &run.watch;
    let settings = Settings {
        seed: run.config.seed,
        linearize: run.config.planner.linearize == Linearize::Auto,
        limits: Limits {
            cancel: Some(cancel),
            ..watch.limits(watch.time_left())
        },
    };
    let start = watch.elapsed();
    let mut furthest = FurthestPoint::default();
    let forward = (time.binds_to_clock() && !problem.is_plain())
        .then(|| improve::plan_forward(problem, time, settings.seed, settings.limits.share(2)));
    let verify = |plan| {
        run.doing("verifying the plan");
        verify_as(problem, plan, run.config.ignore_hierarchy)
    };
    let log = |ending: String| {
        run.log_attempt(format_args!(
            "built-in planner, seed {}, after {:.3} s: {ending}",
            settings.seed,
            watch.elapsed().saturating_sub(start).as_secs_f64()
        ));
    };
    let length = |plan: &Plan| format!("a plan of {} actions", plan.actions.len());
    // The dispatcher has its own model of time, which may admit a plan that the verifier does not.
    if let Some(Ok(verified)) = forward.flatten().map(verify) {
        log(length(verified.plan()));
        return Ok(verified);
    }
    let found = engine::plan_noting(problem, &settings, &mut furthest);
    let found = found.map_err(|ending| match ending {
            NoPlan::Unsolvable => unsolvable(
                problem,
                Diagnostic::new("the built-in planner searched the whole space"),
            ),
            NoPlan::Overflow(spot) => {
                let message = "the search has found no plan, and could not go on where a number needs more than 38 digits to be exact";
                Failure { diagnostics: vec![problem.diagnostic(spot, message)], ..Failure::new(Status::NoPlan, "") }
            }
            NoPlan::TimeLimit => watch.out_of_time(),
            NoPlan::MemoryLimit => watch.out_of_memory("the search"),
            NoPlan::Cancelled => watch.cause(),
        });
    log(match &found {
        Ok(plan) => length(plan),
        Err(failure) if failure.status == Status::Interrupted => "stopped".to_owned(),
        Err(failure) => failure.to_string(),
    });
    let found = found.map_err(|failure| match failure.status {
        Status::Interrupted => failure,
        _ => failure.noting(diagnosis::describe(
            problem.in_form(problem.whole_form()),
            &furthest,
            "the search",
        )),
    });
    verify(found?).map_err(|error| rejected(error.into()))
}
