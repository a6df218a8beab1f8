//! The `planner` section.

use std::path::{Path, PathBuf};

use htnflex_base::text::fill;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::yaml::{self, TextOrMap};

/// A planner's kind alone, or with its settings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(remote = "Self", default, deny_unknown_fields)]
#[schemars(transform = super::stage::or_kind::<PlannerKind>)]
pub struct PlannerConfig {
    /// Which planner.
    pub kind: PlannerKind,
    /// Whether to try totally ordered methods first.
    pub linearize: Linearize,
    /// For `command`: the program and its arguments, with {domain}, {problem} and perhaps {plan}.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub command: Vec<String>,
    /// For `panda`: arguments for its engine, in place of htnflex's choice. `[]` gives its defaults.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub options: Option<Vec<String>>,
    /// The folder of PANDA's or SibylSat's programs. Default: PATH. For `file`: the plan, with
    /// {domain}, {problem} and perhaps {seed}.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
}

/// Which planner makes the sequential plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
#[non_exhaustive]
pub enum PlannerKind {
    /// PANDA if it is found, joined by the built-in planner
    #[default]
    Auto,
    /// PANDA's parser, grounder and engine
    Panda,
    /// SibylSat, which plans for totally ordered problems
    Sibylsat,
    /// The planner inside htnflex
    Builtin,
    /// The config's `command`
    Command,
    /// A plan that exists, at the config's `path`
    File,
}

impl PlannerKind {
    /// Its spelling in a config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Panda => "panda",
            Self::Sibylsat => "sibylsat",
            Self::Builtin => "builtin",
            Self::Command => "command",
            Self::File => "file",
        }
    }
}

/// Whether the planner first gets the problem with totally ordered methods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Linearize {
    /// Totally ordered methods first, then the original
    #[default]
    Auto,
    /// Only the original
    Never,
}

impl PlannerConfig {
    /// Takes relative paths as relative to `folder`.
    pub(super) fn anchor(&mut self, folder: &Path) {
        if let Some(path) = &mut self.path {
            *path = folder.join(&path);
        }
        anchor_command(&mut self.command, folder);
    }

    /// For the kind `file`: where the plan of a problem is.
    pub fn plan_file(&self, domain: &Path, problem: &Path, seed: u64) -> Option<PathBuf> {
        let pattern = (self.path.as_ref()).filter(|_| self.kind == PlannerKind::File)?;
        let folder = domain.parent()?;
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let seed = seed.to_string();
        let values = [
            ("{domain}", folder.file_name().unwrap_or_default()),
            ("{problem}", problem.file_stem().unwrap_or_default()),
            ("{seed}", seed.as_ref()),
        ];
        Some(fill(&pattern.to_string_lossy(), &values).into())
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.options.is_some() && !matches!(self.kind, PlannerKind::Auto | PlannerKind::Panda) {
            let kind = self.kind.name();
            return Err(format!(
                "the planner kind `{kind}` takes no `options`\n  they are for PANDA's engine"
            ));
        }
        if self.kind == PlannerKind::File && self.path.is_none() {
            return Err("the planner kind `file` needs a `path`\n  \
                 in the config, write: path: \"plans/{domain}/{problem}.plan\""
                .to_owned());
        }
        match (self.kind, self.command.first()) {
            (PlannerKind::Command, None) => Err("the planner kind `command` needs a `command`\n  \
                 in the config, write: command: [my-planner, \"{domain}\", \"{problem}\"]"
                .to_owned()),
            (PlannerKind::Command, Some(_)) | (_, None) => Ok(()),
            (kind, Some(_)) => Err(format!(
                "the planner kind `{}` takes no `command`\n  write `kind: command` to run it",
                kind.name()
            )),
        }
    }
}

/// Makes the paths in a `command` absolute. It runs in a scratch folder, where no relative path would lead anywhere.
pub(super) fn anchor_command(command: &mut [String], folder: &Path) {
    for (index, word) in command.iter_mut().enumerate() {
        let path = folder.join(word.strip_prefix("./").unwrap_or(word));
        let is_path = match index {
            0 => word.contains('/'),
            _ => word.starts_with("./") || word.starts_with("../") || names_file(word, &path),
        };
        if is_path {
            *word = path.to_string_lossy().into_owned();
        }
    }
}

/// Whether an argument is the name of a file beside the config. A bare word such as `plan` stays a
/// word, even beside a file of that name.
fn names_file(word: &str, path: &Path) -> bool {
    word.contains(['.', '/']) && path.is_file()
}

impl TextOrMap for PlannerConfig {
    const EXPECTED: &str = "a planner's kind, or keys such as `kind`";

    fn from_text<E: de::Error>(text: &str) -> Result<Self, E> {
        Ok(Self {
            kind: yaml::keyword(text)?,
            ..Self::default()
        })
    }

    fn from_map<'de, D: Deserializer<'de>>(map: D) -> Result<Self, D::Error> {
        Self::deserialize(map)
    }

    fn from_nothing() -> Option<Self> {
        Some(Self::default())
    }
}

impl<'de> Deserialize<'de> for PlannerConfig {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        yaml::text_or_map(from)
    }
}

impl Serialize for PlannerConfig {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, to)
    }
}
