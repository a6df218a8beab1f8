//! The entries of `stages`.

use htnflex_base::order::{Encoding, Objective, Solver, StageKind};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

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
    /// The SAT solver. Not for `prf` or `schedule`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<Solver>,
    /// For `maxsat`: which clauses. Default: compact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    /// Whether two actions may change places. Default: false for `critical-path`, true for `schedule`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reorder: Option<bool>,
    /// For `improve`: what to lower, with the other figure breaking ties. Default: orderings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Objective>,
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
        }
    }
}

impl StageConfig {
    /// For a stage that searches, other than `improve`.
    pub const DEFAULT_TIME: Time = Time::seconds(60);

    /// Unique within a resolved pipeline.
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(self.kind.name())
    }

    /// A stage of this kind with all the keys that it takes, at their defaults.
    fn defaults(kind: StageKind) -> Self {
        let searches = kind != StageKind::Prf;
        let improves = kind == StageKind::Improve;
        let schedules = kind == StageKind::Schedule;
        Self {
            kind,
            name: None,
            time: searches.then_some(if improves {
                Time::seconds(10)
            } else {
                Self::DEFAULT_TIME
            }),
            solver: (searches && !schedules).then(Solver::default),
            encoding: (kind == StageKind::Maxsat).then(Encoding::default),
            reorder: (kind == StageKind::CriticalPath || schedules).then_some(schedules),
            objective: improves.then(Objective::default),
        }
    }

    fn misplaced_key(&self) -> Option<&'static str> {
        let known = Self::defaults(self.kind);
        [
            ("solver", self.solver.is_some(), known.solver.is_some()),
            (
                "encoding",
                self.encoding.is_some(),
                known.encoding.is_some(),
            ),
            ("reorder", self.reorder.is_some(), known.reorder.is_some()),
            (
                "objective",
                self.objective.is_some(),
                known.objective.is_some(),
            ),
        ]
        .into_iter()
        .find_map(|(key, given, taken)| (given && !taken).then_some(key))
    }
}

/// The stages of a pipeline that names none. `improves` is the objective of a search for another plan.
pub(super) fn by_default(improves: Option<Objective>, schedules: bool) -> Vec<StageConfig> {
    let mut stages = vec![StageKind::Prf.into(), StageKind::Maxsat.into()];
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

pub(super) fn at_least_one<'de, D: Deserializer<'de>>(
    from: D,
) -> Result<Vec<StageConfig>, D::Error> {
    let stages = Some(Vec::deserialize(from)?).filter(|it| !it.is_empty());
    stages.ok_or_else(|| de::Error::custom(miscounted()))
}

pub(super) fn check(stages: &[StageConfig]) -> Result<(), String> {
    if stages.len() > MAX_STAGES {
        return Err(miscounted());
    }
    for (index, stage) in stages.iter().enumerate() {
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

/// Spells out each default. `time` takes the place of the default times.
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
