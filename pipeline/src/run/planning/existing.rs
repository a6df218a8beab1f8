//! Takes a plan that exists already: for the planner kind `file`, or from an earlier run of a campaign.

use std::path::Path;

use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::status::{Failure, Status};

use super::accept::given;
use crate::problem::Problem;
use crate::run::context::Run;
use crate::run::given::Given;

pub fn from_file(run: &Run, problem: &Problem) -> Result<VerifiedPlan, Failure> {
    let [domain_file, problem_file] = problem.inputs.each_ref().map(|it| Path::new(&it.path));
    let file = (run.config.planner).plan_file(domain_file, problem_file, run.config.seed);
    let file = file.unwrap_or_default();
    if !file.try_exists().unwrap_or(true) {
        let message = format!("there is no plan: {} does not exist", file.display());
        return Err(Failure::new(Status::NoPlan, message));
    }
    run.log_attempt(format_args!("the plan is {}", file.display()));
    given(run, &problem.model, &Given::File(&file).read_plan(run)?)
}

/// Ends planning as it ended for the run in `folder`, and charges this run the same time and memory.
/// Returns `None` if that run is gone.
#[cfg(feature = "cli")]
pub fn from_earlier_run(
    run: &Run,
    problem: &Problem,
    folder: &Path,
) -> Option<Result<VerifiedPlan, Failure>> {
    use htnflex_base::text::Source;
    use htnflex_store::result;

    // The earlier run's time includes reading and verifying its plan.
    let (earlier, plan) = run.watch.paused(|| {
        let mut earlier = result::read(folder).ok()?;
        // The text of a plan has no times, so a plan with those is read from its file again.
        earlier
            .plan
            .as_ref()
            .is_none_or(|it| it.times.is_none())
            .then_some(())?;
        let source = (earlier.plan.take()).map(|it| Source::new("the stored plan", it.text));
        Some((earlier, source.map(|it| given(run, &problem.model, &it))))
    })?;
    run.name_planner(earlier.planner?);
    let log = std::fs::read_to_string(folder.join("planner.log")).unwrap_or_default();
    let note = "# taken over from an earlier run";
    run.log_attempt(format_args!(
        "{note}\n{}",
        log.trim_start_matches(note).trim()
    ));
    run.charge_planning(earlier.times, earlier.peak_memory_bytes);
    Some(plan.unwrap_or_else(|| {
        run.doing("");
        let mut failure = Failure::new(earlier.status, earlier.message.unwrap_or_default());
        failure.cause = earlier.cause;
        if !earlier.findings.is_empty() {
            failure.diagnostics = earlier.findings.into_iter().map(diagnostic).collect();
        }
        Err(failure)
    }))
}

#[cfg(feature = "cli")]
fn diagnostic(stored: htnflex_store::result::Finding) -> htnflex_base::Diagnostic {
    let mut diagnostic = htnflex_base::Diagnostic::new(stored.message);
    diagnostic.hint = stored.hint;
    match (stored.file, stored.line, stored.column) {
        (Some(file), Some(line), Some(column)) => diagnostic.at(&file, line, column),
        _ => diagnostic,
    }
}
