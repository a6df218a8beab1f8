//! The stages that keep the plan's actions: `prf`, `maxsat`, `reorder` and `critical-path`.

use htnflex_deorder::engine::{self, Stage, TooLarge};

use super::job::{Job, Product};
use htnflex_store::config::{Encoding, Objective, Solver, StageConfig, StageKind};

pub(super) fn run(job: &Job) -> Result<Product, TooLarge> {
    let earlier = job.current.outcomes();
    let steps = job.current.plan.steps();
    Ok(Product {
        plan: None,
        outcome: engine::run(steps, algorithm(job.stage), &earlier, job.budget)?,
        objective: match job.stage.kind {
            StageKind::CriticalPath => Objective::CriticalPath,
            _ => Objective::Orderings,
        },
    })
}

pub(super) fn solver(stage: &StageConfig) -> engine::Solver {
    match stage.solver.unwrap_or_default() {
        Solver::Cadical => engine::Solver::Cadical,
        Solver::Kissat => engine::Solver::Kissat,
    }
}

fn algorithm(stage: &StageConfig) -> Stage {
    let solver = solver(stage);
    let encoding = match stage.encoding.unwrap_or_default() {
        Encoding::Compact => engine::Encoding::Compact,
        Encoding::Paper => engine::Encoding::Paper,
    };
    match stage.kind {
        StageKind::Prf => Stage::Prf,
        StageKind::Reorder => Stage::Reorder { solver },
        StageKind::CriticalPath => Stage::CriticalPath {
            solver,
            reorder: stage.reorder.unwrap_or_default(),
        },
        _ => Stage::MaxSat { solver, encoding },
    }
}
