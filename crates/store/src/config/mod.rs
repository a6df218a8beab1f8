//! A pipeline: which planner, which stages, which limits and which checks.

mod durations;
mod planner;
mod shift;
mod stage;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

pub use durations::Durations;
pub use htnflex_base::order::{Encoding, Objective, Solver, StageKind};
use htnflex_base::time::TimeOfDay;
pub use planner::{Linearize, PlannerConfig, PlannerKind};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
pub use shift::{Csv, ShiftReader};
pub use stage::StageConfig;

use crate::status::Failure;
use crate::units::{Memory, Time};
use crate::{files, yaml};

/// The newest config format that this release reads, and the one it writes.
pub const FORMAT: u32 = 1;

/// An htnflex pipeline. Every key is optional.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[serde(expecting = "a pipeline config, with keys such as `planner` and `stages`")]
pub struct PipelineConfig {
    /// The version of the config format.
    #[serde(deserialize_with = "known_format")]
    pub format: u32,
    /// Where the sequential plan comes from.
    pub planner: PlannerConfig,
    /// For the whole run, children included.
    pub limits: LimitsConfig,
    /// What is done to the plan, in order. Default: prf and maxsat; with agents, capacities or durations, then
    /// improve for the makespan unless the plan is given, and schedule. With windows or breaks, only those two.
    #[serde(
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "stage::at_least_one"
    )]
    pub stages: Vec<StageConfig>,
    /// The `time` of each stage that has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stage_time: Option<Time>,
    /// Types whose objects take part in one action at a time.
    #[serde(
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "one_or_more"
    )]
    #[schemars(with = "OneOrMore")]
    pub agents: Vec<String>,
    /// In how many actions an object can take part at a time. A type stands for its objects.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub capacity: BTreeMap<String, u32>,
    /// How long actions take. Default: what a durative domain says, and else 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub durations: Option<Durations>,
    /// A CSV table with the column `task`, and any of `release`, `deadline`, `due` and `weight`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub windows: Option<Csv>,
    /// A CSV table of when agents are away, with the columns `agent`, `from` and `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breaks: Option<Csv>,
    /// The time of day at the time 0. The unit is then minutes, and the tables may hold clock times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<TimeOfDay>,
    /// `schedule` orders the starts and the ends of durative actions, and not whole actions.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub split_actions: bool,
    /// The file for the instance of the first `maxsat` stage. Those of later ones get a number before the extension.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wcnf: Option<PathBuf>,
    /// The second opinion beside the proof.
    pub verify: VerifyConfig,
    /// Deorder as a classical plan. The result is then no HTN solution.
    pub ignore_hierarchy: bool,
    /// The same inputs, config and seed give the same result, unless a time limit cuts in.
    pub seed: u64,
    /// How many threads the run may use. Default: one for each core.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threads: Option<NonZeroUsize>,
}

impl Default for PipelineConfig {
    fn default() -> Self {
        Self {
            format: FORMAT,
            planner: PlannerConfig::default(),
            limits: LimitsConfig::default(),
            stages: Vec::new(),
            stage_time: None,
            agents: Vec::new(),
            capacity: BTreeMap::new(),
            durations: None,
            windows: None,
            breaks: None,
            start: None,
            split_actions: false,
            wcnf: None,
            verify: VerifyConfig::default(),
            ignore_hierarchy: false,
            seed: 0,
            threads: None,
        }
    }
}

/// A name, or a list of names.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name, or a list of names")]
enum OneOrMore {
    One(String),
    More(Vec<String>),
}

fn one_or_more<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    Ok(match OneOrMore::deserialize(from)? {
        OneOrMore::One(name) => vec![name],
        OneOrMore::More(names) => names,
    })
}

/// Reads a `format` key, and refuses one from a later release.
pub fn known_format<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
    match u32::deserialize(from)? {
        format @ 1..=FORMAT => Ok(format),
        format => Err(de::Error::custom(format!(
            "this config has format {format}, and this htnflex reads format {FORMAT}: \
             a newer format needs a newer htnflex"
        ))),
    }
}

impl PipelineConfig {
    /// Reads and checks a file, and makes its paths absolute.
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let mut config: Self = yaml::read(path)?;
        let file = std::path::absolute(path).map_err(|error| Failure::io("read", path, &error))?;
        config.anchor(file.parent().unwrap_or(&file));
        config
            .check()
            .map_err(|failure| failure.hint(format_args!("--> {}", path.display())))?;
        Ok(config)
    }

    /// Like [`Self::read`], with paths relative to the working folder.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let mut config: Self = yaml::parse("config", text)?;
        let here = std::env::current_dir();
        config.anchor(&here.map_err(|error| Failure::io("read", Path::new("."), &error))?);
        config.check()?;
        Ok(config)
    }

    /// Changes the planner. Its `path`, `command` and `options` go, since they belong to the old one.
    pub fn set_planner(&mut self, kind: PlannerKind) {
        if kind == self.planner.kind {
            return;
        }
        let is_panda = |kind| matches!(kind, PlannerKind::Auto | PlannerKind::Panda);
        let path = self
            .planner
            .path
            .take()
            .filter(|_| is_panda(self.planner.kind));
        if self.verify.path.is_none() {
            self.verify.path.clone_from(&path);
        }
        self.planner = PlannerConfig {
            kind,
            linearize: self.planner.linearize,
            command: Vec::new(),
            options: self.planner.options.take().filter(|_| is_panda(kind)),
            path: path.filter(|_| is_panda(kind)),
        };
    }

    /// Takes relative paths as relative to `folder`, the absolute folder of the config's file.
    pub fn anchor(&mut self, folder: &Path) {
        self.planner.anchor(folder);
        for stage in &mut self.stages {
            stage.anchor(folder);
        }
        if let Some(Durations::File(path)) = &mut self.durations {
            *path = folder.join(&path);
        }
        for table in [&mut self.windows, &mut self.breaks] {
            if let Some(Csv::File(path)) = table {
                *path = folder.join(&path);
            }
        }
        for path in [&mut self.verify.path, &mut self.wcnf]
            .into_iter()
            .flatten()
        {
            *path = folder.join(&path);
        }
    }

    /// Refuses settings that contradict each other.
    pub fn check(&self) -> Result<(), Failure> {
        self.planner.check().map_err(Failure::input)?;
        stage::check(&self.stages).map_err(Failure::input)
    }

    /// The same pipeline with every default spelled out, apart from `threads`, which is the machine's.
    #[must_use]
    pub fn resolved(mut self) -> Self {
        self.limits = LimitsConfig {
            time: Some(self.limits.time()),
            memory: Some(self.limits.memory()),
        };
        self.stages = self.stages_for(false, true, None);
        // Each stage now has its own.
        self.stage_time = None;
        self
    }

    /// The resolved stages of a run in a domain that is durative or not. A run `may_improve` if it
    /// finds its own plan, and has a hierarchy to take other plans from.
    /// `objective` is for the `improve` stages.
    pub fn stages_for(
        &self,
        is_durative: bool,
        may_improve: bool,
        objective: Option<Objective>,
    ) -> Vec<StageConfig> {
        let mut stages = self.stages.clone();
        // Without due dates the tardiness is 0, so that it ranks schedules as the makespan does.
        let for_time = match self.windows {
            Some(_) => Objective::Tardiness,
            None => Objective::Makespan,
        };
        if stages.is_empty() {
            let is_timed = is_durative
                || !self.agents.is_empty()
                || !self.capacity.is_empty()
                || self.durations.is_some()
                || self.start.is_some()
                || self.has_windows();
            // A planner's first plan often gives every job to one agent.
            let improves = objective.or((is_timed && may_improve).then_some(for_time));
            let schedules = is_timed || objective.is_some_and(Objective::is_timed);
            stages = stage::by_default(!self.has_windows(), improves, schedules);
        }
        for stage in stages.iter_mut().filter(|it| it.kind == StageKind::Improve) {
            let usual = self.has_windows().then_some(for_time);
            stage.objective = objective.or(stage.objective).or(usual);
        }
        stage::resolve(&mut stages, self.stage_time);
        stages
    }

    /// A result's `config_sha256`: equal for pipelines that resolve alike, whatever their `threads` and `wcnf`.
    pub fn sha256(&self) -> String {
        let mut config = self.clone().resolved();
        (config.threads, config.wcnf) = (None, None);
        // Only a path that is not Unicode has no JSON.
        let text = serde_json::to_string(&config).unwrap_or_else(|_| format!("{config:?}"));
        files::sha256((text + &self.tables_sha256()).as_bytes())
    }

    /// The hashes of the tables' files, one after the other, since an edited table makes another pipeline. A pipe
    /// could be read only once, and has none.
    pub fn tables_sha256(&self) -> String {
        let files = self.table_files().filter(|path| path.is_file());
        files
            .filter_map(|path| files::sha256_of(path).ok())
            .collect()
    }

    /// The files of the tables of durations, windows and breaks.
    pub fn table_files(&self) -> impl Iterator<Item = &Path> {
        let durations = match &self.durations {
            Some(Durations::File(path)) => Some(path.as_path()),
            _ => None,
        };
        let others = self.windows.iter().chain(&self.breaks);
        durations.into_iter().chain(others.filter_map(Csv::file))
    }

    /// Whether it names a table of windows or of breaks.
    pub fn has_windows(&self) -> bool {
        self.windows.is_some() || self.breaks.is_some()
    }
}

/// Limits on a whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "keys `time` and `memory`")]
#[schemars(rename = "Limits")]
pub struct LimitsConfig {
    /// Wall-clock time. Default: 30m.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Time>,
    /// Resident memory. Default: 10GB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<Memory>,
}

impl LimitsConfig {
    pub fn time(self) -> Time {
        self.time.unwrap_or(Time::seconds(30 * 60))
    }

    pub fn memory(self) -> Memory {
        self.memory.unwrap_or(Memory(10_000_000_000))
    }
}

/// What PANDA's verifier checks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[serde(expecting = "keys such as `panda` and `linearizations`")]
pub struct VerifyConfig {
    /// Whether to ask it.
    pub panda: PandaCheck,
    /// How many linearizations of each order it gets, beside the sequential plan.
    pub linearizations: u16,
    /// The time for all its checks. Default: 6s, and with `required` all that is left.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Time>,
    /// The folder of pandaPIparser. Default: the planner's `path`, then PATH.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
}

impl Default for VerifyConfig {
    fn default() -> Self {
        Self {
            panda: PandaCheck::Auto,
            linearizations: 10,
            time: None,
            path: None,
        }
    }
}

/// When PANDA's verifier is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PandaCheck {
    /// When it is found and can judge the plan
    Auto,
    /// A run without its verdict fails
    Required,
    /// Rely on the proof alone
    Never,
}
