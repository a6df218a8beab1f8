//! The options that several commands share. Each overrides the same setting in the config.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueHint;
use htnflex_store::config::LimitsConfig;
use htnflex_store::units::{Memory, Time};

use crate::{
    Error, Linearize, Objective, PandaCheck, Pipeline, PlannerKind, StageKind, Store, TimeOfDay,
};

#[derive(clap::Args)]
pub struct ProblemFiles {
    /// The domain, in HDDL or PDDL
    #[arg(value_hint = ValueHint::FilePath)]
    pub domain: PathBuf,
    /// The problem, in HDDL or PDDL
    #[arg(value_hint = ValueHint::FilePath)]
    pub problem: PathBuf,
}

// Every command takes these.
#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// For the command, or for each run of a campaign, such as 90s or 1.5h [default for a run: 30m]
    #[arg(
        long,
        global = true,
        value_name = "TIME",
        allow_negative_numbers = true
    )]
    time_limit: Option<Time>,
    /// The same for memory, children included, such as 512MB [default for a run: 10GB]
    #[arg(
        long,
        global = true,
        value_name = "SIZE",
        allow_negative_numbers = true
    )]
    memory_limit: Option<Memory>,
}

impl From<Limits> for LimitsConfig {
    fn from(limits: Limits) -> Self {
        Self {
            time: limits.time_limit,
            memory: limits.memory_limit,
        }
    }
}

#[derive(clap::Args)]
pub struct Common {
    /// A pipeline in YAML; options override it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<PathBuf>,
    /// Treat the plan as a classical one; the result is then no HTN solution
    #[arg(long)]
    ignore_hierarchy: bool,
    /// When to ask PANDA's verifier for a second opinion
    #[arg(long, value_name = "WHEN", ignore_case = true)]
    verifier: Option<PandaCheck>,
    /// The same inputs, config and seed give the same result [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print the result document, for every outcome, and nothing else on stdout
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct Planning {
    /// Where the plan comes from [default: auto]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    planner: Option<PlannerKind>,
    /// Whether to try totally ordered methods first [default: auto]
    #[arg(long, value_name = "WHEN", ignore_case = true)]
    linearize: Option<Linearize>,
}

#[derive(clap::Args)]
pub struct Stages {
    /// A stage; repeat it for several, in order [default: prf, maxsat; with agents, capacities or durations also improve and schedule]
    #[arg(long, value_name = "KIND", ignore_case = true, value_delimiter = ',')]
    stage: Vec<StageKind>,
    /// The time of each stage that has none in the config [default: 60s, and 10s for improve]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    stage_time: Option<Time>,
    /// What the `improve` stages lower [default: orderings; with times, makespan; with due dates, tardiness]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    objective: Option<Objective>,
    /// Each object of this type takes part in one action at a time; repeatable
    #[arg(long, value_name = "TYPE", value_delimiter = ',')]
    agents: Vec<String>,
    /// This object, or each of this type, takes part in at most N actions at a time; repeatable
    #[arg(long, value_name = "OBJECT=N", value_delimiter = ',', value_parser = capacity)]
    capacity: Vec<(String, u32)>,
    /// A CSV or YAML table of how long actions take, or `costs` for the domain's action costs
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    durations: Option<PathBuf>,
    /// A CSV table with the column `task`, and any of `release`, `deadline`, `due` and `weight`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    windows: Option<PathBuf>,
    /// A CSV table of when agents are away, with the columns `agent`, `from` and `to`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    breaks: Option<PathBuf>,
    /// The time of day at the time 0; the unit is then minutes, and the tables may hold clock times
    #[arg(long, value_name = "H:MM")]
    start: Option<TimeOfDay>,
    /// Schedule the starts and ends of durative actions apart; the schedule then holds only for the stated durations
    #[arg(long)]
    split_actions: bool,
    /// Write the instance of each `maxsat` stage for other solvers: FILE, then FILE-2 and so on
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    wcnf: Option<PathBuf>,
    /// How many threads a stage may use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

#[derive(clap::Args)]
pub struct Storing {
    /// Where the run is stored [default: a new folder under results/runs/]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Replace a finished result in that folder
    #[arg(long)]
    force: bool,
}

/// Applies a setter for an option that was given.
fn set<T>(pipeline: Pipeline, value: Option<T>, setter: fn(Pipeline, T) -> Pipeline) -> Pipeline {
    value.into_iter().fold(pipeline, setter)
}

impl Common {
    /// The config, with `adjust` and then `limits` and these options applied.
    pub fn pipeline(
        &self,
        limits: LimitsConfig,
        adjust: impl FnOnce(Pipeline) -> Pipeline,
    ) -> Result<Pipeline, Error> {
        let config = self.config.as_ref().map(Pipeline::read).transpose()?;
        let mut it = adjust(config.unwrap_or_default());
        it = set(
            it,
            self.ignore_hierarchy.then_some(true),
            Pipeline::ignore_hierarchy,
        );
        it = set(it, limits.time.map(|time| time.0), Pipeline::time_limit);
        it = set(it, limits.memory.map(|size| size.0), Pipeline::memory_limit);
        it = set(it, self.verifier, Pipeline::verifier);
        it = set(it, self.seed, Pipeline::seed);
        it.0.config.check()?;
        Ok(it)
    }
}

impl Planning {
    pub fn apply(&self, pipeline: Pipeline) -> Pipeline {
        let pipeline = set(pipeline, self.planner, Pipeline::planner);
        set(pipeline, self.linearize, Pipeline::linearize)
    }
}

fn capacity(text: &str) -> Result<(String, u32), &'static str> {
    let parsed = text
        .rsplit_once('=')
        .and_then(|(object, count)| Some((object.trim().to_owned(), count.trim().parse().ok()?)));
    parsed.ok_or("write an object or a type and a whole number, as in `oven=3`")
}

impl Stages {
    pub fn apply(&self, pipeline: Pipeline) -> Pipeline {
        let kinds = (!self.stage.is_empty()).then(|| self.stage.clone());
        let agents = (!self.agents.is_empty()).then(|| self.agents.clone());
        let durations = self.durations.as_deref().map(Into::into);
        let pipeline = set(pipeline, kinds, Pipeline::stages);
        let pipeline = set(
            pipeline,
            self.stage_time.map(|time| time.0),
            Pipeline::stage_time,
        );
        let pipeline = set(pipeline, self.objective, Pipeline::objective);
        let pipeline = set(pipeline, agents, Pipeline::agents);
        let limit =
            |pipeline: Pipeline, (object, count): &(String, u32)| pipeline.capacity(object, *count);
        let pipeline = self.capacity.iter().fold(pipeline, limit);
        let pipeline = set(pipeline, durations, Pipeline::durations);
        let pipeline = set(pipeline, self.windows.as_ref(), Pipeline::windows);
        let pipeline = set(pipeline, self.breaks.as_ref(), Pipeline::breaks);
        let pipeline = set(pipeline, self.wcnf.as_ref(), Pipeline::wcnf);
        let pipeline = set(pipeline, self.start, Pipeline::start);
        let pipeline = set(
            pipeline,
            self.split_actions.then_some(true),
            Pipeline::split_actions,
        );
        set(
            pipeline,
            self.threads.map(NonZeroUsize::get),
            Pipeline::threads,
        )
    }
}

impl Storing {
    pub fn store(&self) -> Store {
        let store = self.out.as_ref().map(Store::at);
        (store.unwrap_or_else(|| Store::under("results/runs"))).replace(self.force)
    }
}
