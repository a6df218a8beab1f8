//! `htnflex run`, `deorder`, `plan` and `verify`.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::deliver::{Delivery, Printer};
use super::options::{Common, Planning, ProblemFiles, Stages, Storing};
use super::{summary, watchdog};
use crate::run::{Given, Job};
use crate::{PandaCheck, Pipeline, Status, Store};

#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    files: ProblemFiles,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    stages: Stages,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
    /// For campaigns: take the planner's outcome from this stored run
    #[arg(long, hide = true)]
    planned_in: Option<PathBuf>,
}

impl RunArgs {
    pub fn run(&self) -> Status {
        let adjust = |it| self.stages.apply(self.planning.apply(it));
        let store = Some(self.storing.store());
        execute(
            self.planned_in.as_deref().map_or(Job::Run, Job::Rerun),
            &self.files,
            &self.common,
            adjust,
            store,
            summary::table,
        )
    }
}

#[derive(clap::Args)]
pub struct DeorderArgs {
    #[command(flatten)]
    files: ProblemFiles,
    /// A plan, with or without its decomposition, or a planner's log; - is stdin
    #[arg(value_hint = ValueHint::FilePath)]
    plan: PathBuf,
    #[command(flatten)]
    stages: Stages,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
}

impl DeorderArgs {
    pub fn run(&self) -> Status {
        let (job, store) = (Job::Deorder(given(&self.plan)), Some(self.storing.store()));
        let adjust = |it| self.stages.apply(it);
        execute(
            job,
            &self.files,
            &self.common,
            adjust,
            store,
            summary::table,
        )
    }
}

#[derive(clap::Args)]
#[command(mut_arg("out", |out| out.help("Store the run in this folder too")))]
pub struct PlanArgs {
    #[command(flatten)]
    files: ProblemFiles,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
}

impl PlanArgs {
    pub fn run(&self) -> Status {
        let store = self.storing.out.is_some().then(|| self.storing.store());
        let adjust = |it| self.planning.apply(it);
        execute(
            Job::Plan,
            &self.files,
            &self.common,
            adjust,
            store,
            summary::plan,
        )
    }
}

#[derive(clap::Args)]
pub struct VerifyArgs {
    #[command(flatten)]
    files: ProblemFiles,
    /// A plan, a result.json or a run's folder; - is stdin
    #[arg(value_hint = ValueHint::AnyPath)]
    file: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl VerifyArgs {
    pub fn run(&self) -> Status {
        // The verdict depends on no other program unless the user asks for that.
        let adjust = |pipeline: Pipeline| match self.common.config {
            None => pipeline.verifier(PandaCheck::Never),
            Some(_) => pipeline,
        };
        let job = Job::Verify(given(&self.file));
        execute(
            job,
            &self.files,
            &self.common,
            adjust,
            None,
            summary::verdict,
        )
    }
}

pub fn given(path: &Path) -> Given<'_> {
    if path == Path::new("-") {
        Given::Stdin
    } else {
        Given::File(path)
    }
}

fn execute(
    job: Job,
    files: &ProblemFiles,
    common: &Common,
    adjust: impl FnOnce(Pipeline) -> Pipeline,
    store: Option<Store>,
    print: Printer,
) -> Status {
    let pipeline = common.pipeline(adjust);
    let mut inputs = vec![files.domain.clone(), files.problem.clone()];
    inputs.extend(common.config.clone());
    inputs.extend(match job {
        Job::Deorder(Given::File(plan)) => Some(plan.into()),
        Job::Deorder(Given::Stdin) => Some("-".into()),
        _ => None,
    });
    let command = pipeline.iter().flat_map(|it| &it.0.config.planner.command);
    inputs.extend(command.map(PathBuf::from));
    let tables = pipeline
        .iter()
        .filter_map(|it| it.0.config.durations_file());
    inputs.extend(tables.map(PathBuf::from));
    let delivery = Delivery {
        store: store.map(|store| store.sparing(inputs)),
        json: common.json,
        print,
    };
    watchdog::supervise(pipeline, delivery, files, job)
}
