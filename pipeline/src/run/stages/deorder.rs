//! The stages that keep the plan's actions: `prf`, `maxsat`, `reorder` and `critical-path`.

use htnflex_base::order::StageSettings;
use htnflex_deorder::engine::{self, TooLarge};
use htnflex_store::config::{Objective, StageConfig, StageKind};

use super::job::{Job, Product};

pub(super) fn run(job: &Job) -> Result<Product, TooLarge> {
    let earlier = job.current.outcomes();
    let steps = job.current.plan.steps();
    Ok(Product {
        plan: None,
        outcome: engine::run(steps, settings(job.stage), &earlier, job.budget)?,
        objective: match job.stage.kind {
            StageKind::CriticalPath => Objective::CriticalPath,
            _ => Objective::Orderings,
        },
        is_still_gaining: false,
    })
}

fn settings(stage: &StageConfig) -> StageSettings {
    StageSettings {
        kind: stage.kind,
        solver: stage.solver.unwrap_or_default(),
        encoding: stage.encoding.unwrap_or_default(),
        reorder: stage.reorder.unwrap_or_default(),
    }
}
