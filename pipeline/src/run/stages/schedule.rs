//! The stage `schedule`: the shortest makespan of the current plan.

use htnflex_deorder::engine::{self, TooLarge};
use htnflex_store::config::Objective;

use super::job::{Job, Product};

pub(super) fn run(job: &Job) -> Result<Product, TooLarge> {
    let (current, reorder) = (job.current, job.stage.reorder.unwrap_or(true));
    let (steps, earlier) = (current.plan.steps(), current.outcomes());
    Ok(Product {
        plan: None,
        outcome: engine::schedule(steps, &current.timing, reorder, &earlier, job.budget)?,
        objective: Objective::Makespan,
        is_still_gaining: false,
    })
}
