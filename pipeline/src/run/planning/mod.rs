//! Getting a verified sequential plan: from a file, the built-in planner or an outside one.

mod builtin;
mod outside;
mod race;
mod schedule;

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::text::Source;
use htnflex_hddl::verify::{self, VerifiedPlan};
use htnflex_hddl::{Error, read};
use htnflex_planners::adapters;

use self::race::Runner;
use super::describe::Named;
use super::{ProblemFiles, Run};
use crate::config::{PlannerConfig, PlannerKind};
use crate::status::{Failure, Status};

/// A planner that is there.
pub enum Planner {
    Builtin,
    Outside(adapters::Planner),
}

impl Planner {
    pub fn find(config: &PlannerConfig) -> Result<Self, Failure> {
        let place = config.path.as_deref();
        let found = match config.kind {
            PlannerKind::Builtin => return Ok(Self::Builtin),
            PlannerKind::Auto if place.is_none() => {
                return Ok(adapters::Planner::panda(None).map_or(Self::Builtin, Self::Outside));
            }
            PlannerKind::Auto | PlannerKind::Panda => adapters::Planner::panda(place),
            PlannerKind::Sibylsat => adapters::Planner::sibylsat(place),
            PlannerKind::Command => adapters::Planner::command(&config.command),
        };
        found.map(Self::Outside).map_err(|missing| {
            Failure::new(
                Status::PlannerError,
                format!("the planner is missing: {missing}"),
            )
            .hint("`htnflex doctor` lists what is found; `--planner builtin` needs nothing")
        })
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Builtin => PlannerKind::Builtin.name(),
            Self::Outside(planner) => planner.name(),
        }
    }
}

/// Runs the config's planner.
pub fn search(run: &Run, problem: &Problem, files: &ProblemFiles) -> Result<VerifiedPlan, Failure> {
    run.enter(|times| &mut times.planning)?;
    let planner = Planner::find(&run.config.planner)?;
    if run.config.planner.kind == PlannerKind::Auto {
        match planner {
            Planner::Builtin => {
                tracing::info!("using the built-in planner, as PANDA was not found");
            }
            Planner::Outside(_) => tracing::info!("using the planner PANDA"),
        }
    }
    let name = |kind: &str| {
        let mut record = run.record();
        let planner = record.document.planner.get_or_insert_default();
        planner.linearized &= planner.kind == kind;
        kind.clone_into(&mut planner.kind);
    };
    name(planner.name());
    let cancel = &run.watch.cancel;
    let plan = match &planner {
        Planner::Builtin => builtin::plan(run, problem, cancel),
        Planner::Outside(panda) if run.config.planner.kind == PlannerKind::Auto => {
            let (winner, plan) = race::race(&run.watch, |runner, is_over| match runner {
                Runner::Panda => outside::plan(run, panda, problem, files, is_over),
                Runner::Builtin => {
                    tracing::info!("PANDA has no plan so far: the built-in planner runs too");
                    builtin::plan(run, problem, is_over)
                }
            });
            if winner == Runner::Builtin {
                name(Planner::Builtin.name());
            }
            plan
        }
        Planner::Outside(planner) => outside::plan(run, planner, problem, files, cancel),
    }?;
    Ok(keep(run, problem, plan))
}

/// Reads and verifies the user's plan.
pub fn given(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    let printed = read::users_plan(problem, source)?;
    for warning in printed.warnings {
        run.warn(warning);
    }
    let plan = verified(run, problem, printed.plan)?;
    Ok(keep(run, problem, plan))
}

fn verified(run: &Run, problem: &Problem, mut plan: Plan) -> Result<VerifiedPlan, Error> {
    run.doing("verifying the plan");
    if !run.config.ignore_hierarchy {
        return verify::verify(problem, plan);
    }
    // A result holds nothing that was not verified.
    plan.roots = None;
    plan.tasks.clear();
    verify::verify_classical(problem, plan)
}

fn keep(run: &Run, problem: &Problem, plan: VerifiedPlan) -> VerifiedPlan {
    let named = Named {
        problem,
        plan: &plan,
    };
    let (stored, objects) = (named.stored_plan(), named.objects());
    let mut record = run.record();
    record.document.plan = Some(stored);
    record.document.objects = objects;
    record.passed("proof");
    plan
}

fn rejected(error: &Error) -> Failure {
    Failure::new(
        Status::Rejected,
        format!("the planner's plan is no solution: {error}"),
    )
}
