//! What the other htnflex crates call.

pub use htnflex_base::limits::Limits;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;

use crate::compile::Model;
pub use crate::furthest::FurthestPoint;
pub use crate::linearize::linearize;
use crate::portfolio;
pub use crate::portfolio::Settings;
pub use crate::progress::NoPlan;

/// Finds a plan, on the calling thread. One seed gives one plan, unless a limit cuts in. A plan for
/// plain PDDL has no decomposition.
///
/// # Errors
/// If there is no plan, or a limit is reached before the first one.
pub fn plan(problem: &Problem, settings: &Settings) -> Result<Plan, NoPlan> {
    plan_noting(problem, settings, &mut FurthestPoint::default())
}

/// Like [`plan`], and notes how far it gets.
///
/// # Errors
/// As for [`plan`].
pub fn plan_noting(
    problem: &Problem,
    settings: &Settings,
    furthest: &mut FurthestPoint,
) -> Result<Plan, NoPlan> {
    settings.limits.check()?;
    if problem.is_plain() {
        let found = plan_noting(&problem.with_free_hierarchy(), settings, furthest);
        furthest.forget_tasks();
        let Plan { actions, form, .. } = found?;
        return Ok(Plan {
            actions,
            form,
            ..Plan::default()
        });
    }
    let mut solve =
        |problem| portfolio::solve(&Model::within(problem, settings.limits), settings, furthest);
    if problem.timed_literals.is_empty() {
        return solve(problem);
    }
    // The searches know no clock, but they do keep the timed literals in their order.
    let form = problem.whole_form();
    let mut model = problem.clone();
    // Only a problem with an `:htn` gets the literals as initial tasks.
    model.has_htn = true;
    let mut model = model.in_form(form).clone();
    model.has_htn = problem.has_htn;
    let literals = problem.root.subtasks.len() as u32..model.root.subtasks.len() as u32;
    model
        .root
        .ordering
        .extend(literals.clone().zip(literals.skip(1)));
    Ok(Plan {
        form,
        ..solve(&model)?
    })
}
