//! What a stage gets and what it returns, with the stages that keep the plan's actions.

use std::fmt::Display;

use htnflex_base::limits::Limits;
use htnflex_base::order::Deordering;
use htnflex_deorder::engine::{self, Outcome, TooLarge, Unscheduled};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::config::{Objective, StageConfig};
use htnflex_store::status::{Failure, Status};

use crate::run::proved::DeorderedPlan;

/// All that a stage works from.
pub struct Job<'a> {
    /// The plan to work on, with the orders that earlier stages have found for it.
    pub current: &'a DeorderedPlan,
    pub time_model: &'a TimeModel<'a>,
    pub budget: Limits<'a>,
}

impl Job<'_> {
    /// Runs one of the stages `prf`, `maxsat`, `reorder` and `critical-path`.
    pub fn deorder(&self, stage: Deordering) -> Result<Product, TooLarge> {
        let (steps, earlier) = (self.current.plan.steps(), self.current.outcomes());
        let outcome = engine::run(steps, stage, &earlier, self.budget)?;
        Ok(Product::of_current_plan(outcome, stage.objective()))
    }

    /// Runs the stage `schedule`.
    pub fn schedule(&self, reorder: bool) -> Result<Product, Unscheduled> {
        let (steps, earlier) = (self.current.plan.steps(), self.current.outcomes());
        let timing = &self.current.timing;
        let outcome = engine::schedule(steps, timing, reorder, &earlier, self.budget)?;
        Ok(Product::of_schedule(outcome))
    }
}

/// The failure of a stage that gives no order. It ends the run only if no other stage gives one.
pub fn left_out(stage: &StageConfig, status: Status, cause: impl Display) -> Failure {
    let message = format!("the stage `{}` gives no order: {cause}", stage.name());
    Failure::new(status, message)
}

/// What a stage returns, not yet proved.
pub struct Product {
    /// The plan that `outcome` orders, if it is not the current one.
    pub plan: Option<VerifiedPlan>,
    pub outcome: Outcome,
    /// The figure that the stage has lowered.
    pub objective: Objective,
    /// Whether a search for another plan was still gaining when its time ran out.
    pub is_still_gaining: bool,
}

impl Product {
    /// The product of the stage `schedule`.
    pub fn of_schedule(outcome: Outcome) -> Self {
        let objective = outcome.schedule_objective();
        Self::of_current_plan(outcome, objective)
    }

    pub fn of_current_plan(outcome: Outcome, objective: Objective) -> Self {
        Self {
            plan: None,
            outcome,
            objective,
            is_still_gaining: false,
        }
    }
}
