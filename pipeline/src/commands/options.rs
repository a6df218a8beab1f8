//! The options that several commands share. Each overrides the config.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueHint;

use crate::config::{Linearize, PandaCheck, PipelineConfig, PlannerConfig, PlannerKind, StageKind};
use crate::files::Inputs;
use crate::run::{Delivery, Printer, ProblemFiles, Store};
use crate::status::Failure;
use crate::units::{Memory, Time};

#[derive(clap::Args)]
pub struct Common {
    /// A pipeline in YAML; options override it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<PathBuf>,
    /// Treat the plan as a classical one; the result is then no HTN solution
    #[arg(long)]
    ignore_hierarchy: bool,
    /// For the whole run, such as 90s or 1.5h [default: 30m]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    time_limit: Option<Time>,
    /// For the whole run, children included, such as 512MB [default: 10GB]
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    memory_limit: Option<Memory>,
    /// When to ask PANDA's verifier for a second opinion
    #[arg(long, value_name = "WHEN", ignore_case = true)]
    verifier: Option<PandaCheck>,
    /// The same inputs, config and seed give the same result [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print the result document, for every outcome, and nothing else on stdout
    #[arg(long)]
    json: bool,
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
    /// A stage; repeat it for several, in order [default: prf, maxsat]
    #[arg(long, value_name = "KIND", ignore_case = true, value_delimiter = ',')]
    stage: Vec<StageKind>,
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

impl Common {
    /// The config, with these options and then `adjust` applied.
    pub fn config(
        &self,
        adjust: impl FnOnce(&mut PipelineConfig),
    ) -> Result<PipelineConfig, Failure> {
        let mut config = self
            .config
            .as_deref()
            .map(PipelineConfig::read)
            .transpose()?
            .unwrap_or_default();
        adjust(&mut config);
        config.ignore_hierarchy |= self.ignore_hierarchy;
        config.limits.time = self.time_limit.or(config.limits.time);
        config.limits.memory = self.memory_limit.or(config.limits.memory);
        config.verify.panda = self.verifier.unwrap_or(config.verify.panda);
        config.seed = self.seed.unwrap_or(config.seed);
        config.check()?;
        Ok(config)
    }

    /// `plan` is the file of a given plan.
    pub fn delivery(
        &self,
        config: Option<&PipelineConfig>,
        (files, plan): (&ProblemFiles, Option<&PathBuf>),
        storing: Option<Storing>,
        print: Printer,
    ) -> Delivery {
        let others = || plan.into_iter().chain(&self.config);
        let command = config.iter().flat_map(|it| &it.planner.command);
        let paths = others().chain([&files.domain, &files.problem]).cloned();
        let inputs = Inputs::new(paths.chain(command.map(PathBuf::from)));
        Delivery {
            store: storing.map(|Storing { out, force }| Store::new(out, force, inputs)),
            other_inputs: others().cloned().collect(),
            json: self.json,
            print,
        }
    }
}

impl Planning {
    pub fn apply(&self, config: &mut PipelineConfig) {
        let planner = &mut config.planner;
        if let Some(kind) = self.planner.filter(|&kind| kind != planner.kind) {
            // The config's `path` and `command` belong to its own planner.
            let is_panda = |kind| matches!(kind, PlannerKind::Auto | PlannerKind::Panda);
            let path = planner.path.take().filter(|_| is_panda(planner.kind));
            if config.verify.path.is_none() {
                config.verify.path.clone_from(&path);
            }
            *planner = PlannerConfig {
                kind,
                linearize: planner.linearize,
                command: Vec::new(),
                path: path.filter(|_| is_panda(kind)),
            };
        }
        planner.linearize = self.linearize.unwrap_or(planner.linearize);
    }
}

impl Stages {
    pub fn apply(&self, config: &mut PipelineConfig) {
        if !self.stage.is_empty() {
            config.stages = self.stage.iter().map(|&kind| kind.into()).collect();
        }
        config.threads = self.threads.or(config.threads);
    }
}
