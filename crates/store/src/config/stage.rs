//! The entries of a config's `stages`: how they are read, checked and filled with defaults.

use std::path::Path;

use htnflex_base::order::{
    Deordering, Encoding, Objective, Solver, StageKeys, StageKind, StageSettings,
};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::planner::anchor_command;
use crate::units::Time;
use crate::yaml::{self, TextOrMap};

const MAX_STAGES: usize = 100;

/// A stage's kind alone, or with its settings.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(remote = "Self", deny_unknown_fields)]
#[schemars(transform = or_kind::<StageKind>)]
pub struct StageConfig {
    /// What the stage does.
    pub kind: StageKind,
    /// Its name in the result. Default: the kind, with a number if the kind stands twice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// When it returns the best that it has. Default: `stage-time`, or else 60s, and 10s for `improve`. Not for `prf`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Time>,
    /// The SAT solver. Not for `prf`, `schedule` or `command`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<Solver>,
    /// For `maxsat`: which clauses. Default: compact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    /// Whether two actions may change places. Default: false for `critical-path`, true for `schedule`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reorder: Option<bool>,
    /// For `improve`: what to lower, with the other figure breaking ties. Default: orderings; with windows, tardiness.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Objective>,
    /// For `command`: the program and its arguments, with {steps} and perhaps {seed}.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub command: Vec<String>,
}

impl From<StageKind> for StageConfig {
    fn from(kind: StageKind) -> Self {
        Self {
            kind,
            name: None,
            time: None,
            solver: None,
            encoding: None,
            reorder: None,
            objective: None,
            command: Vec::new(),
        }
    }
}

impl StageConfig {
    /// The time limit of a stage that searches, other than `improve`.
    pub const DEFAULT_TIME: Time = Time::seconds(60);

    /// The stage's name in the result. After [`resolve`], no two stages have the same.
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(self.kind.name())
    }

    /// Takes relative paths in its `command` as relative to `folder`.
    pub fn anchor(&mut self, folder: &Path) {
        anchor_command(&mut self.command, folder);
    }

    /// The stage as it runs, with defaults for the keys that are missing.
    pub fn settings(&self) -> StageSettings {
        self.kind.settings(StageKeys {
            solver: self.solver,
            encoding: self.encoding,
            reorder: self.reorder,
            objective: self.objective,
        })
    }

    /// A stage of this kind with all the keys that it takes, at their defaults.
    fn defaults(kind: StageKind) -> Self {
        let mut stage = Self::from(kind);
        stage.time = kind.searches().then_some(Self::DEFAULT_TIME);
        match stage.settings() {
            StageSettings::Deorder(Deordering::Prf) | StageSettings::Command => {}
            StageSettings::Deorder(Deordering::Maxsat { solver, encoding }) => {
                (stage.solver, stage.encoding) = (Some(solver), Some(encoding));
            }
            StageSettings::Deorder(Deordering::Reorder { solver }) => stage.solver = Some(solver),
            StageSettings::Deorder(Deordering::CriticalPath { solver, reorder }) => {
                (stage.solver, stage.reorder) = (Some(solver), Some(reorder));
            }
            StageSettings::Improve { solver, objective } => {
                (stage.solver, stage.objective) = (Some(solver), Some(objective));
                stage.time = Some(Time::seconds(10));
            }
            StageSettings::Schedule { reorder } => stage.reorder = Some(reorder),
        }
        stage
    }

    /// The keys that only some kinds take, each with whether this stage has it.
    fn optional_keys(&self) -> [(&'static str, bool); 4] {
        [
            ("solver", self.solver.is_some()),
            ("encoding", self.encoding.is_some()),
            ("reorder", self.reorder.is_some()),
            ("objective", self.objective.is_some()),
        ]
    }

    /// The first key that the stage has although its kind does not take it.
    fn misplaced_key(&self) -> Option<&'static str> {
        if self.kind != StageKind::Command && !self.command.is_empty() {
            return Some("command");
        }
        let taken = Self::defaults(self.kind).optional_keys();
        let mut keys = self.optional_keys().into_iter().zip(taken);
        keys.find_map(|((key, is_given), (_, is_taken))| (is_given && !is_taken).then_some(key))
    }
}

/// The stages of a pipeline that names none. If `improves` has an objective, `improve` is among them.
pub(super) fn by_default(
    deorders: bool,
    improves: Option<Objective>,
    schedules: bool,
) -> Vec<StageConfig> {
    let mut stages = Vec::new();
    if deorders {
        stages.extend([StageKind::Prf.into(), StageKind::Maxsat.into()]);
    }
    stages.extend(improves.map(|objective| StageConfig {
        objective: Some(objective),
        ..StageKind::Improve.into()
    }));
    stages.extend(schedules.then(|| StageKind::Schedule.into()));
    stages
}

fn miscounted() -> String {
    format!("`stages` must list from 1 to {MAX_STAGES} stages")
}

/// Reads a list of stages, and refuses an empty one.
pub(super) fn at_least_one<'de, D: Deserializer<'de>>(
    from: D,
) -> Result<Vec<StageConfig>, D::Error> {
    let stages = Some(Vec::deserialize(from)?).filter(|stages| !stages.is_empty());
    stages.ok_or_else(|| de::Error::custom(miscounted()))
}

/// Refuses too many stages, an outside stage without a program, and names that are blank or taken twice.
pub(super) fn check(stages: &[StageConfig]) -> Result<(), String> {
    if stages.len() > MAX_STAGES {
        return Err(miscounted());
    }
    for (index, stage) in stages.iter().enumerate() {
        if stage.kind == StageKind::Command && stage.command.is_empty() {
            return Err("a `command` stage needs a `command`\n  \
                 in the config, write: {kind: command, name: mine, command: [./my-stage, \"{steps}\"]}"
                .to_owned());
        }
        let Some(name) = &stage.name else { continue };
        if name.trim().is_empty() || name.contains(char::is_control) {
            return Err(format!(
                "the name of stage {} is blank or not one line",
                index + 1
            ));
        }
        if stages[..index].iter().any(|other| other.name == stage.name) {
            return Err(format!("two stages have the name `{name}`"));
        }
    }
    Ok(())
}

/// Writes each default into the stages, and gives each a name. `time` takes the place of the default
/// time limits.
pub(super) fn resolve(stages: &mut [StageConfig], time: Option<Time>) {
    let mut taken: Vec<String> = stages.iter().filter_map(|s| s.name.clone()).collect();
    for stage in stages {
        let defaults = StageConfig::defaults(stage.kind);
        stage.time = stage
            .time
            .or(defaults.time.map(|usual| time.unwrap_or(usual)));
        stage.solver = stage.solver.or(defaults.solver);
        stage.encoding = stage.encoding.or(defaults.encoding);
        stage.reorder = stage.reorder.or(defaults.reorder);
        stage.objective = stage.objective.or(defaults.objective);
        if stage.name.is_none() {
            let (mut name, mut number) = (stage.kind.name().to_owned(), 1);
            while taken.contains(&name) {
                number += 1;
                name = format!("{}-{number}", stage.kind.name());
            }
            taken.push(name.clone());
            stage.name = Some(name);
        }
    }
}

/// Lets a schema take a `Kind` in place of the whole object.
pub(super) fn or_kind<Kind: JsonSchema>(schema: &mut Schema) {
    let kind = Kind::json_schema(&mut SchemaGenerator::default());
    *schema = json_schema!({ "anyOf": [kind, schema] });
}

impl TextOrMap for StageConfig {
    const EXPECTED: &str = "a stage's kind, or keys such as `kind` and `time`";

    fn from_text<E: de::Error>(text: &str) -> Result<Self, E> {
        yaml::keyword::<StageKind, E>(text).map(Self::from)
    }

    fn from_map<'de, D: Deserializer<'de>>(map: D) -> Result<Self, D::Error> {
        let stage = Self::deserialize(map)?;
        match stage.misplaced_key() {
            None => Ok(stage),
            Some(key) => Err(de::Error::custom(format!(
                "a `{}` stage takes no `{key}`",
                stage.kind.name()
            ))),
        }
    }
}

impl<'de> Deserialize<'de> for StageConfig {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        yaml::text_or_map(from)
    }
}

impl Serialize for StageConfig {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, to)
    }
}
