//! `htnflex doctor`: looks for each planner and for PANDA's verifier, and tries them on a tiny problem.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use htnflex_planners::adapters::Planner;
use htnflex_store::config::PipelineConfig;
use htnflex_store::status::Failure;
use serde::Serialize;

use super::streams::{pretty_json, rendered};
use super::task::{self, Ending};
use crate::run::{self, Run};
use crate::{PandaCheck, Pipeline, PlannerKind, Problem, StageKind, Status};

#[derive(clap::Args)]
pub struct Args {
    /// Look where this pipeline says, and fail unless all that it needs works
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    config: Option<PathBuf>,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    version: &'static str,
    /// What `run` would plan with.
    planner: &'static str,
    programs: Vec<Finding>,
}

#[derive(Serialize)]
struct Finding {
    name: &'static str,
    found: bool,
    works: bool,
    paths: Vec<String>,
    /// Why it is not found or does not work.
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
}

const VERIFIER: &str = "panda-verifier";

pub fn run(Args { config: file, json }: Args, run: &Run) -> Result<Ending, Failure> {
    let config = file
        .as_deref()
        .map(PipelineConfig::read)
        .transpose()?
        .unwrap_or_default();
    let report = examine(&config, &run.watch.cancel);
    run.watch.check()?;
    let output = if json {
        pretty_json(&report)
    } else {
        rendered(|out| report.print(out))
    };
    let is_needed = |name| {
        name == report.planner || name == VERIFIER && config.verify.panda == PandaCheck::Required
    };
    let verdict = match report
        .programs
        .iter()
        .find(|it| file.is_some() && is_needed(it.name) && !it.works)
    {
        None => Ok(Status::Solved),
        Some(Finding { name, .. }) => Err(Failure::new(
            Status::PlannerError,
            format!("the config needs `{name}`, which is missing or does not work"),
        )),
    };
    Ok(task::print_then(output, verdict))
}

/// Returns `config` with the paths of the programs that a run would find now, so that a run on another
/// machine takes the same ones. Fails if one is missing, unless that is the planner and the run has no need of
/// it. No program is started.
pub fn resolve(config: &PipelineConfig, needs_planner: bool) -> Result<PipelineConfig, Failure> {
    let mut resolved = config.clone();
    let planner = &mut resolved.planner;
    match run::Planner::find(&config.planner) {
        Ok(run::Planner::Outside(found)) if planner.kind == PlannerKind::Command => {
            planner.command[0] = found.programs()[0].to_string_lossy().into_owned();
        }
        Ok(run::Planner::Outside(found)) => {
            let programs = std::env::join_paths(found.programs()).ok();
            planner.path = planner.path.take().or(programs.map(PathBuf::from));
        }
        Ok(run::Planner::Builtin) => (planner.kind, planner.options) = (PlannerKind::Builtin, None),
        Err(missing) if needs_planner => return Err(missing),
        Ok(run::Planner::File) | Err(_) => {}
    }
    for stage in resolved
        .stages
        .iter_mut()
        .filter(|it| it.kind == StageKind::Command)
    {
        let found = run::find_outside_stage(stage)?;
        stage.command[0] = found.program().to_string_lossy().into_owned();
    }
    if let run::SecondOpinion::From(verifier) = run::SecondOpinion::find(config, false)? {
        resolved.verify.path = Some(verifier.program().to_owned());
    }
    Ok(resolved)
}

fn examine(config: &PipelineConfig, cancel: &Arc<AtomicBool>) -> Report {
    let wanted = &config.planner;
    let place = |kinds: &[PlannerKind]| {
        wanted
            .path
            .as_deref()
            .filter(|_| kinds.contains(&wanted.kind))
    };
    let mut planners = vec![
        (
            PlannerKind::Panda,
            Planner::panda(place(&[PlannerKind::Auto, PlannerKind::Panda])),
        ),
        (
            PlannerKind::Sibylsat,
            Planner::sibylsat(place(&[PlannerKind::Sibylsat])),
        ),
    ];
    if wanted.kind == PlannerKind::Command {
        planners.push((PlannerKind::Command, Planner::command(&wanted.command)));
    }
    let mut programs = vec![Finding::tried(
        PlannerKind::Builtin.name(),
        &[],
        try_builtin(),
    )];
    programs.extend(planners.into_iter().map(|(kind, found)| match found {
        Ok(planner) => Finding::tried(kind.name(), &planner.programs(), planner.probe(cancel)),
        Err(missing) => Finding::missing(kind.name(), missing.to_string()),
    }));
    programs.push(match run::find_verifier(config) {
        Ok(verifier) => Finding::tried(VERIFIER, &[verifier.program()], verifier.probe(cancel)),
        Err(missing) => Finding::missing(VERIFIER, missing),
    });
    let planner = match (wanted.kind, run::Planner::find(wanted)) {
        (PlannerKind::Auto, Ok(run::Planner::Builtin)) => PlannerKind::Builtin,
        (PlannerKind::Auto, _) => PlannerKind::Panda,
        (kind, _) => kind,
    };
    Report {
        version: env!("CARGO_PKG_VERSION"),
        planner: planner.name(),
        programs,
    }
}

fn try_builtin() -> Result<(), String> {
    const DOMAIN: &str = "(define (domain bell) (:task call) (:action ring)
        (:method by-bell :task (call) :subtasks (ring)))";
    const PROBLEM: &str = "(define (problem once) (:domain bell) (:htn :subtasks (call)) (:init))";
    let pipeline = Pipeline::default()
        .planner(PlannerKind::Builtin)
        .verifier(PandaCheck::Never);
    let solution = Problem::parse(DOMAIN, PROBLEM).and_then(|it| pipeline.plan(&it));
    solution.map(drop).map_err(|error| error.to_string())
}

impl Finding {
    fn tried(name: &'static str, paths: &[&Path], trial: Result<(), String>) -> Self {
        Self {
            name,
            found: true,
            works: trial.is_ok(),
            paths: paths
                .iter()
                .map(|path| path.display().to_string())
                .collect(),
            message: trial.err(),
        }
    }

    fn missing(name: &'static str, why: String) -> Self {
        Self {
            found: false,
            ..Self::tried(name, &[], Err(why))
        }
    }
}

impl Report {
    fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "htnflex {}\n", self.version)?;
        for program in &self.programs {
            let state = match (program.found, program.works) {
                (false, _) => "not found",
                (true, false) => "broken",
                (true, true) => "works",
            };
            let mut label = format!("{:14}  {state}", program.name);
            let why = program.message.iter().flat_map(|message| message.lines());
            for detail in program.paths.iter().map(String::as_str).chain(why) {
                writeln!(out, "{:25}  {detail}", std::mem::take(&mut label))?;
            }
            if !label.is_empty() {
                writeln!(out, "{label}")?;
            }
        }
        writeln!(
            out,
            "\n`htnflex run` would use the planner `{}`.",
            self.planner
        )
    }
}
