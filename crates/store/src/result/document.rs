//! The document, and its parts that describe the run.

use std::collections::BTreeMap;
use std::path::Path;

use htnflex_base::time::{Time, TimeOfDay};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deferred::Deferred;
use super::plan::Plan;
use super::repair::Repair;
use super::shift::{AgentBreak, WindowRule};
use super::stage::Stage;
use crate::status::{Cause, Failure, Status};

/// The newest format that this release reads. It writes this one only for a result that `edges` alone do not
/// describe, so that no program for format 1 carries such a result out unawares.
pub const FORMAT: u32 = 2;
/// The format of every other result.
pub const PLAIN_FORMAT: u32 = 1;
/// The document's name in a run's folder. The run is whole once this file is there.
pub const FILE_NAME: &str = "result.json";

/// The outcome of one htnflex run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(expecting = "an htnflex result")]
#[schemars(rename = "Result")]
pub struct Document {
    /// The version of this format.
    pub format: u32,
    pub status: Status,
    /// The cause, for every status but `solved`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// The kind of cause, where it is one that a program can act on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// For a run that found no plan: the parts of `message`, each with its place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
    /// False for plain PDDL, when the hierarchy was ignored, and for a run that is not solved.
    #[serde(default = "yes")]
    pub htn_solution: bool,
    /// The domain has no tasks and the problem no `:htn`, so there is no hierarchy to keep.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub plain_pddl: bool,
    /// The checks that ran and passed: `proof`, `panda`.
    #[serde(default)]
    pub verified_by: Vec<String>,
    /// What the run warned of, such as a verifier that gave no answer.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Absent when the plan was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub planner: Option<Planner>,
    /// The hash of the resolved config, without `threads`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub config_sha256: Option<String>,
    #[serde(default)]
    pub seed: u64,
    /// The version of each program that tells it.
    #[serde(default)]
    pub versions: BTreeMap<String, String>,
    /// When the run began, in UTC, as in RFC 3339.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub started: Option<String>,
    #[serde(default)]
    pub times: Times,
    /// The most resident memory seen, children included.
    #[serde(default)]
    pub peak_memory_bytes: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub domain: Option<Input>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Input>,
    /// The given plan and the config, where they were files.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_inputs: Vec<Input>,
    /// What the run stored beside this file: its `plan`, `config` and `log`, and if a stage changed the
    /// plan its `final_plan`. Where it is absent,
    /// their names are plan.txt, config.yaml and planner.log.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files: Option<BTreeMap<String, StoredFile>>,
    /// The objects that the plans name.
    #[serde(default, skip_serializing_if = "Deferred::is_empty")]
    pub objects: Deferred<Object>,
    /// The objects that take part in one action at a time, the idle ones too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub agents: Vec<String>,
    /// The objects that can take part in several actions at a time but not in any number, with that limit.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub capacities: BTreeMap<String, u32>,
    /// The types whose objects are agents, as the run was given them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub agent_types: Vec<String>,
    /// The capacities of objects and types, as the run was given them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub given_capacities: BTreeMap<String, u32>,
    /// The table of durations. A key is the name of an action, then perhaps its arguments, with `*` for any.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub durations: BTreeMap<String, Time>,
    /// The domain's action costs were taken as the durations.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub costs_as_durations: bool,
    /// The clock time of the time 0, such as `06:00`. With it, the unit is minutes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<String>,
    /// The table of release times, deadlines and due dates.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub windows: Vec<WindowRule>,
    /// The table of the agents' breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breaks: Vec<AgentBreak>,
    /// For a repaired result: its past, and what the repair has changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repair: Option<Repair>,
    /// The sequential plan that the stages start from. A failed run has it if it was verified.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan: Option<Plan>,
    /// One proved order for each stage. Empty unless the run is solved.
    #[serde(default)]
    pub stages: Vec<Stage>,
}

pub fn versions() -> BTreeMap<String, String> {
    [("htnflex".into(), env!("CARGO_PKG_VERSION").into())].into()
}

fn yes() -> bool {
    true
}

/// A step in the reason why a run has no plan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Finding {
    /// `error` for the first, and `note` for those that explain it.
    pub level: String,
    pub message: String,
    /// The file's name as the user gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

impl Finding {
    /// Empty unless a search has failed.
    pub fn all_of(failure: &Failure) -> Vec<Self> {
        let findings = failure.findings().into_iter();
        let stored = findings.map(|it| {
            let place = it.diagnostic.location;
            Self {
                level: it.level.to_string(),
                message: it.diagnostic.message,
                line: place.as_ref().map(|it| it.line),
                column: place.as_ref().map(|it| it.column),
                file: place.map(|it| it.file),
                hint: it.diagnostic.hint,
            }
        });
        stored.filter(|_| failure.is_of_search()).collect()
    }
}

/// A file in a run's folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct StoredFile {
    pub name: String,
    /// The hash of its bytes, by which htnflex tells it from a file of the user's.
    pub sha256: String,
}

/// A file that the run read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Input {
    /// The name that a domain or problem declares; empty if it could not be parsed.
    pub name: String,
    /// Its absolute path at the time of the run.
    pub path: String,
    /// The hash of its bytes; empty if it could not be read.
    pub sha256: String,
    /// For a solved problem: its `:objects`, `:init` and `:goal` sections.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<String>,
}

/// The planner of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Planner {
    /// `panda`, `sibylsat`, `builtin`, `command` or `file`.
    pub kind: String,
    /// An outside planner found the plan with totally ordered methods.
    pub linearized: bool,
    /// The planner was stopped when its time was up, and the plan is its best by then.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub stopped: bool,
}

/// Seconds, on the wall clock unless they are CPU time. Waiting for SibylSat's lock counts in none of
/// them, nor does the time that the command is suspended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Times {
    /// From the start until storing.
    pub total: f64,
    /// Reading the domain and the problem.
    pub reading: f64,
    /// Finding or reading the plan, and verifying it.
    pub planning: f64,
    /// All stages, with their proofs.
    pub deordering: f64,
    /// PANDA's verifier.
    pub verifying: f64,
    /// CPU time of the command and its children. Absent for a call of the library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu: Option<f64>,
    /// The part of `cpu` until the planner had ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub planning_cpu: Option<f64>,
}

/// An object or a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Object {
    pub name: String,
    /// Its declared types, then their ancestors, nearest first.
    pub types: Vec<String>,
}

impl Input {
    /// Without a hash if the file could not be read.
    pub fn new(path: &Path, bytes: Option<&[u8]>) -> Self {
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Self {
            path: absolute.to_string_lossy().into_owned(),
            sha256: bytes.map(crate::files::sha256).unwrap_or_default(),
            ..Self::default()
        }
    }
}

impl Document {
    /// The time of day at the time 0.
    pub fn time_of_day(&self) -> Option<TimeOfDay> {
        self.start.as_ref()?.parse().ok()
    }

    /// A document that says no more than why the run failed.
    pub fn failed(failure: &Failure) -> Self {
        Self {
            format: PLAIN_FORMAT,
            status: failure.status,
            message: Some(failure.to_string()),
            cause: failure.cause,
            findings: Finding::all_of(failure),
            htn_solution: false,
            plain_pddl: false,
            verified_by: Vec::new(),
            warnings: Vec::new(),
            planner: None,
            config_sha256: None,
            seed: 0,
            versions: versions(),
            started: None,
            times: Times::default(),
            peak_memory_bytes: 0,
            domain: None,
            problem: None,
            other_inputs: Vec::new(),
            files: Some(BTreeMap::new()),
            objects: Deferred::default(),
            agents: Vec::new(),
            capacities: BTreeMap::new(),
            agent_types: Vec::new(),
            given_capacities: BTreeMap::new(),
            durations: BTreeMap::new(),
            costs_as_durations: false,
            start: None,
            windows: Vec::new(),
            breaks: Vec::new(),
            repair: None,
            plan: None,
            stages: Vec::new(),
        }
    }

    /// Gives it the status and message of `failure`, and withdraws its orders.
    pub fn fail(&mut self, failure: &Failure) {
        self.status = failure.status;
        self.message = Some(failure.to_string());
        self.cause = failure.cause;
        self.findings = Finding::all_of(failure);
        self.htn_solution = false;
        self.verified_by.clear();
        self.stages.clear();
    }

    /// Whether a solved run left aside a hierarchy that its model has.
    pub fn ignores_hierarchy(&self) -> bool {
        !self.htn_solution && !self.plain_pddl
    }

    /// The files that the run read.
    pub fn inputs(&self) -> impl Iterator<Item = &Input> + Clone {
        (self.domain.iter().chain(&self.problem)).chain(&self.other_inputs)
    }

    /// The plan that stage `index` orders: its own, an earlier stage's, or the run's.
    pub fn plan_of(&self, index: usize) -> Option<&Plan> {
        let so_far = self.stages.iter().take(index + 1);
        let own = so_far.rev().find_map(|stage| stage.plan.as_ref());
        own.or(self.plan.as_ref())
    }
}
