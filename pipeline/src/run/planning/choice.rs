//! Finds the planner that the config asks for, and runs it.

use std::sync::atomic::AtomicBool;

use htnflex_base::Diagnostic;
use htnflex_hddl::model::Problem as Model;
use htnflex_hddl::time::TimeModel;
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
pub fn search(run: &Run, problem: &Problem, time: &TimeModel) -> Result<VerifiedPlan, Failure> {
    run.enter(|times| &mut times.planning)?;
    let (model, kind) = (&problem.model, run.config.planner.kind);
    let planner = choose(run, model, time)?;
    run.name_planner(planner.entry(false));
    let plan = |cancel: &AtomicBool| plan(run, &planner, (problem, time), cancel);
    let found = match planner {
        // That a file is missing says nothing about the problem.
        Planner::File => plan(&run.watch.cancel),
        // The diagnosis knows only the actions that tasks lead to, and a classical planner may use others.
        _ if model.is_plain() => plan(&run.watch.cancel),
        _ if run.config.ignore_hierarchy && kind == PlannerKind::Command => plan(&run.watch.cancel),
        _ => diagnosis::beside(run, model.in_form(model.whole_form()), plan),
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

/// Why `auto` takes the built-in planner without asking PANDA, if it does.
fn builtin_reason(model: &Model, time: &TimeModel) -> Option<&'static str> {
    if model.is_plain() {
        Some("this is plain PDDL")
    } else if model.first_comparison().is_some() {
        Some("the model compares numbers")
    } else {
        time.binds_to_clock().then_some("it heeds windows")
    }
}

/// The config's planner, unless that cannot read the model.
fn choose(run: &Run, model: &Model, time: &TimeModel) -> Result<Planner, Failure> {
    let kind = run.config.planner.kind;
    let refusal = |spot, what: &str, has: &str| {
        let message = format!(
            "the planner `{}` reads no {what}, and this model {has} some",
            kind.name()
        );
        Failure {
            diagnostics: vec![
                model
                    .diagnostic(spot, message)
                    .hint("the planner `builtin` reads them"),
            ],
            ..Failure::input("")
        }
    };
    let is_hierarchical = matches!(kind, PlannerKind::Panda | PlannerKind::Sibylsat);
    if kind == PlannerKind::Auto && builtin_reason(model, time).is_some() {
        Ok(Planner::Builtin)
    } else if is_hierarchical && model.is_plain() {
        Err(no_classical_planner(kind))
    } else if let Some(comparison) = model.first_comparison().filter(|_| is_hierarchical) {
        Err(refusal(comparison.spot, "numbers", "compares"))
    } else if let Some(literal) = model.timed_literals.first()
        && (is_hierarchical || kind == PlannerKind::Command)
    {
        Err(refusal(literal.atom.spot, "timed initial literals", "has"))
    } else {
        Planner::find(&run.config.planner)
    }
}

/// Runs `planner`. Under `auto`, PANDA and the built-in planner race.
fn plan(
    run: &Run,
    planner: &Planner,
    (problem, time): (&Problem, &TimeModel),
    cancel: &AtomicBool,
) -> Result<VerifiedPlan, Failure> {
    let note = |text: &str| run.tell(Event::Note(text));
    let builtin = |cancel: &_| Ok((builtin::plan(run, &problem.model, time, cancel)?, false));
    let is_auto = run.config.planner.kind == PlannerKind::Auto;
    let (winner, found) = match planner {
        Planner::File => return existing::from_file(run, problem),
        Planner::Builtin => {
            if is_auto {
                let reason = builtin_reason(&problem.model, time).unwrap_or("PANDA was not found");
                note(&format!("using the built-in planner, as {reason}"));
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
