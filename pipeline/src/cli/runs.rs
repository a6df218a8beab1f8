//! The commands that make a run: `htnflex run`, `deorder`, `repair`, `plan` and `verify`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use clap::ValueHint;
use htnflex_store::config::LimitsConfig;
use htnflex_store::result::{self, Input, Log, LogText};
use htnflex_store::status::Failure;

use super::deliver::{Delivery, Printer};
use super::options::{Common, Planning, ProblemFiles, Stages, Storing};
use super::task::Task;
use super::{advice, summary};
use crate::run::{Given, Job, Proved, Run, repair};
use crate::{Error, PandaCheck, Pipeline, Problem, Solution, Store};

/// After a signal, a run has this long to be stored.
const STORING: Duration = Duration::from_secs(5);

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
    pub fn task(self, limits: LimitsConfig) -> Task {
        let adjust = |it| self.stages.apply(self.planning.apply(it));
        let pipeline = self.common.pipeline(limits, adjust);
        let store = Some(self.storing.store());
        let delivery = delivery(&self.common, store, summary::table);
        task(pipeline, delivery, self.files, move |run, problem| {
            let job = self.planned_in.as_deref().map_or(Job::Run, Job::Rerun);
            job.execute(run, problem)
        })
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
    pub fn task(self, limits: LimitsConfig) -> Task {
        let pipeline = self.common.pipeline(limits, |it| self.stages.apply(it));
        let store = Some(self.storing.store().sparing([self.plan.clone()]));
        let delivery = delivery(&self.common, store, summary::table);
        task(pipeline, delivery, self.files, move |run, problem| {
            Job::Deorder(given(&self.plan)).execute(run, problem)
        })
    }
}

#[derive(clap::Args)]
#[command(mut_arg("stage_time", |time| time.help("The time of the search for a better plan [default: 1s]")))]
pub struct RepairArgs {
    #[command(flatten)]
    files: ProblemFiles,
    /// The result.json or the run's folder with the plan that is under way
    #[arg(value_hint = ValueHint::AnyPath)]
    result: PathBuf,
    /// What has happened, in YAML or JSON
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    log: PathBuf,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    stages: Stages,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
}

impl RepairArgs {
    pub fn task(self, limits: LimitsConfig) -> Task {
        let adjust = |it| self.stages.apply(self.planning.apply(it));
        let pipeline = self.common.pipeline(limits, adjust);
        let inside = self
            .result
            .is_dir()
            .then(|| self.result.join(result::FILE_NAME));
        let inputs = [inside.unwrap_or(self.result), self.log];
        let store = Some(self.storing.store().sparing(inputs.clone()));
        let delivery = delivery(&self.common, store, summary::table);
        task(pipeline, delivery, self.files, move |run, problem| {
            let [result, log] = &inputs;
            let earlier = Solution::load(result).map_err(|error| error.failure)?;
            repair(run, problem, &earlier, &Log::read(log, earlier.start())?)
        })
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
    pub fn task(self, limits: LimitsConfig) -> Task {
        let store = self.storing.out.is_some().then(|| self.storing.store());
        let pipeline = self.common.pipeline(limits, |it| self.planning.apply(it));
        let delivery = delivery(&self.common, store, summary::plan);
        task(pipeline, delivery, self.files, |run, problem| {
            Job::Plan.execute(run, problem)
        })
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
    pub fn task(self, limits: LimitsConfig) -> Task {
        // The verdict depends on no other program unless the user asks for that.
        let adjust = |pipeline: Pipeline| match self.common.config {
            None => pipeline.verifier(PandaCheck::Never),
            Some(_) => pipeline,
        };
        let pipeline = self.common.pipeline(limits, adjust);
        let delivery = delivery(&self.common, None, summary::verdict);
        task(pipeline, delivery, self.files, move |run, problem| {
            Job::Verify(given(&self.file)).execute(run, problem)
        })
    }
}

pub fn given(path: &Path) -> Given<'_> {
    if path == Path::new("-") {
        Given::Stdin
    } else {
        Given::File(path)
    }
}

fn delivery(common: &Common, store: Option<Store>, print: Printer) -> Delivery {
    Delivery {
        store: store.map(|store| store.sparing(common.config.clone())),
        json: common.json,
        print,
    }
}

/// The task that does `job` and delivers its outcome. A pipeline that could not be had is the outcome.
fn task(
    pipeline: Result<Pipeline, Error>,
    mut delivery: Delivery,
    files: ProblemFiles,
    job: impl FnOnce(&Run, &Problem) -> Result<Proved, Failure> + 'static,
) -> Task {
    let mut inputs = vec![files.domain.clone(), files.problem.clone()];
    if let Ok(Pipeline(settings)) = &pipeline {
        inputs.extend(settings.config.planner.command.iter().map(PathBuf::from));
        inputs.extend(
            settings
                .config
                .stages
                .iter()
                .flat_map(|it| &it.command)
                .map(PathBuf::from),
        );
        inputs.extend(settings.config.table_files().map(PathBuf::from));
    }
    delivery.store = delivery.store.map(|store| store.sparing(inputs));
    // A folder that cannot take the run is refused now, not after the work.
    if let Some(Err(failure)) = delivery.store.as_ref().map(Store::check) {
        delivery.store = None;
        return Task::ending(move |_| delivery.deliver(Err(advice::with_remedy(failure).into())));
    }
    let pipeline = match pipeline {
        Ok(pipeline) => pipeline,
        Err(mut error) => {
            let now = humantime::format_rfc3339_seconds(SystemTime::now());
            error.record.document.started = Some(now.to_string());
            return Task::ending(move |_| delivery.deliver(Err(error)));
        }
    };
    let conclude = Arc::new(move |run: &Run, outcome: Result<Proved, Failure>| {
        let record = run.conclude(outcome.map_err(advice::with_remedy));
        delivery.deliver(record.map(Solution::new))
    });
    let fail = Arc::clone(&conclude);
    let task = Task::new(pipeline, move |run| {
        let proved = job(run, &read(run, &files.domain, &files.problem)?)?;
        Ok(Box::new(move |run| conclude(run, Ok(proved))))
    });
    Task {
        patience: STORING,
        ..task.on_failure(move |run, failure| fail(run, Err(failure)))
    }
}

/// Reads a problem within the run's limits.
pub fn read(run: &Run, domain: &Path, problem: &Path) -> Result<Problem, Failure> {
    run.doing("reading the domain and the problem");
    run.enter(|times| &mut times.reading)?;
    run.name_inputs([domain, problem].map(|path| Input::new(path, None)));
    Problem::read(domain, problem).map_err(|Error { failure, record }| {
        if let Some(inputs) = record.document.domain.zip(record.document.problem) {
            run.name_inputs(inputs.into());
        }
        failure
    })
}
