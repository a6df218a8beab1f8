//! Finds the planner that the config asks for, and runs it.

use std::sync::atomic::AtomicBool;

use htnflex_base::Diagnostic;
use htnflex_planners::adapters;
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::config::{PlannerConfig, PlannerKind};
use htnflex_store::result;
use htnflex_store::status::{Cause, Failure, Status};

use super::race::{Runner, race};
use super::{builtin, diagnosis, existing, outside};
use crate::control::Event;
use crate::problem::Problem;
use crate::run::context::Run;

/// A planner whose programs, if it needs any, were found.
pub enum Planner {
    Builtin,
    File,
    Outside(adapters::Planner),
}

impl Planner {
    pub fn find(config: &PlannerConfig) -> Result<Self, Failure> {
        let place = config.path.as_deref();
        let panda =
            || adapters::Planner::panda(place).map(|it| it.with_options(config.options.as_deref()));
        let found = match config.kind {
            PlannerKind::Builtin => return Ok(Self::Builtin),
            PlannerKind::File => return Ok(Self::File),
            PlannerKind::Auto if place.is_none() => {
                return Ok(panda().map_or(Self::Builtin, Self::Outside));
            }
            PlannerKind::Sibylsat => adapters::Planner::sibylsat(place),
            PlannerKind::Command => adapters::Planner::command(&config.command),
            PlannerKind::Auto | PlannerKind::Panda => panda(),
            // The public enum may grow, so the compiler asks for this arm.
            other => {
                return Err(Failure::input(format!(
                    "the planner `{}` cannot be run",
                    other.name()
                )));
            }
        };
        found.map(Self::Outside).map_err(|missing| {
            Failure::new(
                Status::PlannerError,
                format!("the planner is missing: {missing}"),
            )
            .because(Cause::PlannerMissing)
        })
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Builtin => PlannerKind::Builtin.name(),
            Self::File => PlannerKind::File.name(),
            Self::Outside(planner) => planner.name(),
        }
    }

    /// What a result records about this planner.
    fn entry(&self, linearized: bool) -> result::Planner {
        let kind = self.name().to_owned();
        result::Planner {
            kind,
            linearized,
            stopped: false,
        }
    }
}

/// Finds a verified plan with the config's planner.
pub fn search(run: &Run, problem: &Problem) -> Result<VerifiedPlan, Failure> {
    run.enter(|times| &mut times.planning)?;
    if let Some(literal) = problem
        .model
        .timed_literals
        .first()
        .filter(|_| run.config.planner.kind != PlannerKind::File)
    {
        let finding = (problem.model.diagnostic(
            literal.atom.spot,
            "htnflex runs no planner on a problem with timed initial literals",
        ))
        .hint("give a plan to `deorder`, which schedules it within the windows");
        return Err(Failure {
            diagnostics: vec![finding],
            ..Failure::input("")
        });
    }
    let (model, kind) = (&problem.model, run.config.planner.kind);
    if model.is_plain() && matches!(kind, PlannerKind::Panda | PlannerKind::Sibylsat) {
        return Err(no_classical_planner(kind));
    }
    let planner = match (model.first_comparison(), kind) {
        (Some(_), PlannerKind::Auto) => Planner::Builtin,
        (_, PlannerKind::Auto) if model.is_plain() => Planner::Builtin,
        (Some(comparison), PlannerKind::Panda | PlannerKind::Sibylsat) => {
            let message = format!(
                "the planner `{}` reads no numbers, and this model compares some",
                kind.name()
            );
            let finding = model
                .diagnostic(comparison.spot, message)
                .hint("the planner `builtin` reads them");
            return Err(Failure {
                diagnostics: vec![finding],
                ..Failure::input("")
            });
        }
        _ => Planner::find(&run.config.planner)?,
    };
    run.name_planner(planner.entry(false));
    let plan = |cancel: &AtomicBool| plan(run, &planner, problem, cancel);
    let found = match planner {
        // That a file is missing says nothing about the problem.
        Planner::File => plan(&run.watch.cancel),
        // The diagnosis knows only the actions that tasks lead to, and a classical planner may use others.
        _ if model.is_plain() => plan(&run.watch.cancel),
        _ if run.config.ignore_hierarchy && kind == PlannerKind::Command => plan(&run.watch.cancel),
        _ => diagnosis::beside(run, model, plan),
    };
    match found {
        Err(failure) if failure.status == Status::Unsolvable && model.is_durative() => {
            let caveat = Diagnostic::new(
                "each durative action is taken whole: htnflex does not look for a plan that needs actions to overlap",
            );
            Err(failure.meaning(Status::NoPlan, "").noting([caveat]))
        }
        found => found,
    }
}

/// Runs `planner`. Under `auto`, PANDA and the built-in planner race.
fn plan(
    run: &Run,
    planner: &Planner,
    problem: &Problem,
    cancel: &AtomicBool,
) -> Result<VerifiedPlan, Failure> {
    let note = |text| run.tell(Event::Note(text));
    let builtin = |cancel: &_| Ok((builtin::plan(run, &problem.model, cancel)?, false));
    let is_auto = run.config.planner.kind == PlannerKind::Auto;
    let (winner, found) = match planner {
        Planner::File => return existing::from_file(run, problem),
        Planner::Builtin => {
            if is_auto && problem.model.is_plain() {
                note("using the built-in planner, as this is plain PDDL");
            } else if is_auto && problem.model.first_comparison().is_some() {
                note("using the built-in planner, as the model compares numbers");
            } else if is_auto {
                note("using the built-in planner, as PANDA was not found");
            }
            (planner, builtin(cancel))
        }
        Planner::Outside(panda) if is_auto => {
            note("using the planner PANDA");
            match race(&run.watch, cancel, |runner, is_over| match runner {
                Runner::Panda => outside::plan(run, panda, problem, is_over),
                Runner::Builtin => {
                    note("PANDA has no plan so far: the built-in planner runs too");
                    builtin(is_over)
                }
            }) {
                (Runner::Panda, found) => (planner, found),
                (Runner::Builtin, found) => (&Planner::Builtin, found),
            }
        }
        Planner::Outside(named) => (planner, outside::plan(run, named, problem, cancel)),
    };
    run.name_planner(winner.entry(matches!(found, Ok((_, true)))));
    Ok(found?.0)
}

fn no_classical_planner(kind: PlannerKind) -> Failure {
    let planner = kind.name();
    Failure::input(format!(
        "the planner `{planner}` needs tasks to decompose, and this is plain PDDL"
    ))
    .hint("the planner `builtin` takes it; or name a classical planner in a config: `planner: {kind: command, command: [PROGRAM, \"{domain}\", \"{problem}\"]}`")
}
