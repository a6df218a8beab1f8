//! The campaign's YAML file.

use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use htnflex_store::config::{self, LimitsConfig, PipelineConfig};
use htnflex_store::status::Failure;
use htnflex_store::units::{Memory, Time};
use htnflex_store::yaml::{self, TextOrMap};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

/// An htnflex campaign: every pipeline on every problem. Paths are relative to this file.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[serde(expecting = "a campaign config, with the keys `benchmarks` and `pipelines`")]
pub struct CampaignConfig {
    /// The version of the config format.
    #[serde(default, rename = "format", deserialize_with = "config::known_format")]
    #[schemars(with = "Option<u32>", skip_serializing)]
    _format: u32,
    /// The report's heading. Default: this file's name.
    pub title: Option<String>,
    /// Each a domain's folder, a folder of them, or a problem file. Globs are allowed.
    pub benchmarks: Vec<String>,
    /// By name: a pipeline config, or the path of one.
    #[schemars(with = "std::collections::BTreeMap<String, PipelineSource>")]
    pub pipelines: Named<PipelineSource>,
    /// For each run. Where a pipeline states a limit too, the tighter one holds.
    #[serde(default)]
    pub limits: LimitsConfig,
    /// One run for each of these seeds. Default: each pipeline's own seed.
    #[serde(default)]
    pub seeds: Vec<u64>,
    /// By name: a CSV file of published figures, which the report shows beside the campaign's.
    #[serde(default)]
    #[schemars(with = "Option<std::collections::BTreeMap<String, PathBuf>>")]
    pub baselines: Named<PathBuf>,
    /// Paragraphs for the report, such as why its figures differ from the published ones.
    #[serde(default)]
    pub notes: Vec<String>,
    /// For `--executor slurm`.
    #[serde(default)]
    pub slurm: SlurmConfig,
}

/// How jobs are submitted.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[serde(expecting = "keys such as `partition` and `account`")]
pub struct SlurmConfig {
    /// Default: the cluster's.
    pub partition: Option<String>,
    /// Default: the user's.
    pub account: Option<String>,
    /// For each job. Default: the pipeline's `threads`, or 1.
    pub cpus: Option<NonZeroUsize>,
    /// For each job. Default: a little more than the run's time limit.
    pub time: Option<Time>,
    /// For each job. Default: a little more than the run's memory limit.
    pub memory: Option<Memory>,
    /// The most jobs in one array, if that is fewer than the cluster allows.
    pub array_limit: Option<NonZeroUsize>,
    /// More arguments for sbatch, such as `--qos=long`.
    pub options: Vec<String>,
}

/// A pipeline config, or the path of one.
#[derive(Debug, JsonSchema)]
#[schemars(untagged)]
pub enum PipelineSource {
    File(PathBuf),
    Inline(Box<PipelineConfig>),
}

impl CampaignConfig {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let config: Self = yaml::read(path)?;
        let locate = |message| Failure::input(message).hint(format_args!("--> {}", path.display()));
        config.check().map_err(locate)?;
        Ok(config)
    }

    fn check(&self) -> Result<(), String> {
        if self.benchmarks.is_empty() {
            return Err("`benchmarks` lists no folder".to_owned());
        }
        if self.pipelines.0.is_empty() {
            return Err("`pipelines` names no pipeline".to_owned());
        }
        let mut seeds = self.seeds.clone();
        seeds.sort_unstable();
        if let Some([seed, _]) = seeds.array_windows().find(|[a, b]| a == b) {
            return Err(format!("`seeds` lists {seed} twice"));
        }
        self.slurm
            .options
            .iter()
            .try_for_each(|it| check_option(it))
    }
}

/// Refuses an option of sbatch that would hide the jobs from the campaign, which finds them by name and
/// index, and their logs by their folder.
fn check_option(option: &str) -> Result<(), String> {
    const LONG: [&str; 7] = [
        "--array",
        "--job-name",
        "--chdir",
        "--output",
        "--wrap",
        "--wait",
        "--clusters",
    ];
    let name = option.split('=').next().unwrap_or(option);
    // sbatch takes the start of a long option, and short ones behind those that have no value.
    let is_long = name.len() > 3 && LONG.iter().any(|long| long.starts_with(name));
    let short = name
        .strip_prefix('-')
        .map(|it| it.trim_start_matches(['H', 'O', 'Q', 's', 'v']));
    if is_long || short.is_some_and(|it| it.starts_with(['a', 'J', 'D', 'o', 'W', 'M'])) {
        return Err(format!(
            "`slurm.options` cannot hold `{option}`: htnflex could not follow the jobs"
        ));
    }
    Ok(())
}

/// Refuses the variables that would do the same. sbatch reads options from the environment too, and its
/// command line overrides all but these.
pub fn check_environment() -> Result<(), Failure> {
    let mut names = ["SBATCH_CLUSTERS", "SBATCH_WAIT"].into_iter();
    names
        .find(|name| std::env::var_os(name).is_some())
        .map_or(Ok(()), |name| {
            let message = format!("{name} is set: htnflex could not follow the jobs");
            Err(Failure::input(message).hint(format_args!("run `unset {name}` first")))
        })
}

impl PipelineSource {
    /// The checked config. `folder` is the absolute folder of the campaign's file.
    pub fn load(self, folder: &Path) -> Result<PipelineConfig, Failure> {
        match self {
            Self::File(path) => PipelineConfig::read(&folder.join(path)),
            Self::Inline(mut config) => {
                config.anchor(folder);
                config.check()?;
                Ok(*config)
            }
        }
    }
}

impl TextOrMap for PipelineSource {
    const EXPECTED: &str = "a pipeline config, or the path of one";

    fn from_text<E: de::Error>(text: &str) -> Result<Self, E> {
        Ok(Self::File(text.into()))
    }

    fn from_map<'de, D: Deserializer<'de>>(map: D) -> Result<Self, D::Error> {
        Box::deserialize(map).map(Self::Inline)
    }
}

impl<'de> Deserialize<'de> for PipelineSource {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        yaml::text_or_map(from)
    }
}

/// A mapping in the file's order, which is the order of the report's columns.
#[derive(Debug)]
pub struct Named<T>(pub Vec<(String, T)>);

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(NamedVisitor(PhantomData))
    }
}

struct NamedVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for NamedVisitor<T> {
    type Value = Named<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("entries of the form `name: value`")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
        let mut entries: Vec<(String, T)> = Vec::new();
        while let Some(name) = map.next_key::<String>()? {
            if name.trim().is_empty() || name.contains(char::is_control) {
                return Err(de::Error::custom("a name is blank or not one line"));
            }
            if entries.iter().any(|(other, _)| *other == name) {
                return Err(de::Error::custom(format!("the name `{name}` stands twice")));
            }
            entries.push((name, map.next_value()?));
        }
        Ok(Named(entries))
    }
}
