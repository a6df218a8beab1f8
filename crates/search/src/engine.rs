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
    if !problem.timed_literals.is_empty() {
        let found = plan_noting(&problem.without_clock(), settings, furthest)?;
        return Ok(Plan {
            form: problem.whole_form(),
            ..found
        });
    } else if !problem.is_plain() {
        return portfolio::solve(&Model::within(problem, settings.limits), settings, furthest);
    }
    let found = plan_noting(&problem.with_free_hierarchy(), settings, furthest);
    furthest.forget_tasks();
    Ok(Plan {
        actions: found?.actions,
        ..Plan::default()
    })
}
