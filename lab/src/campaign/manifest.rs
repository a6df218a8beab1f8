//! `campaign.json`: what a campaign consists of, so that its folder can be reported on anywhere.

use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::names;
use htnflex_store::config::PipelineConfig;
use htnflex_store::files::{self, Evidence, Inputs, OwnFiles};
use htnflex_store::status::Failure;

/// The newest format of a campaign's folder that this release reads, and the one it writes.
pub const FORMAT: u32 = 1;
/// If a file of the user's has this name, the manifest takes another.
pub const FILE_NAME: &str = "campaign.json";
/// The file that a running campaign locks.
pub const LOCK: &str = "lock";
const MAX_FILE_BYTES: u64 = 1_000_000_000;

/// All that a run depends on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key {
    pub config_sha256: String,
    pub domain_sha256: String,
    pub problem_sha256: String,
    pub seed: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub title: String,
    pub pipelines: Vec<Pipeline>,
    /// Empty where each pipeline runs with its own seed.
    pub seeds: Vec<u64>,
    pub baselines: Vec<Baseline>,
    /// Sorted by domain.
    pub problems: Vec<Problem>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Pipeline {
    pub name: String,
    /// Stands for `config` in the keys of its runs.
    pub sha256: String,
    /// Resolved, with the campaign's limits.
    pub config: PipelineConfig,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Problem {
    pub domain: String,
    pub name: String,
    pub domain_file: PathBuf,
    pub domain_sha256: String,
    pub problem_file: PathBuf,
    pub problem_sha256: String,
}

/// One pipeline on one problem with one seed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// The name of its folder.
    pub id: String,
    pub key: Key,
    pub domain_file: PathBuf,
    pub problem_file: PathBuf,
    /// The index of its pipeline in the manifest that made it.
    #[serde(skip)]
    pub pipeline: usize,
}

impl Pipeline {
    pub fn new(name: String, config: PipelineConfig) -> Self {
        Self {
            name,
            sha256: seedless_sha256(&config),
            config: config.resolved(),
        }
    }
}

fn seedless_sha256(config: &PipelineConfig) -> String {
    let mut config = config.clone();
    config.seed = 0;
    config.sha256()
}

/// The name of the manifest that htnflex wrote in `folder`, whole or cut short.
pub fn find(folder: &Path) -> Option<String> {
    const MAX_NAMES: usize = 20;
    /// What no campaign config has.
    #[derive(Deserialize)]
    struct Mark {
        #[serde(rename = "format")]
        _format: u64,
        #[serde(rename = "problems")]
        _problems: Vec<IgnoredAny>,
        #[serde(rename = "pipelines")]
        _pipelines: Vec<IgnoredAny>,
    }

    let is_manifest = |text: String| match serde_json::from_str::<Mark>(&text) {
        Ok(_) => true,
        Err(error) => error.is_eof() && folder.join(LOCK).exists(),
    };
    let mut names = files::alternatives(FILE_NAME).take(MAX_NAMES);
    names.find(|name| files::read_text(&folder.join(name), MAX_FILE_BYTES).is_ok_and(is_manifest))
}

impl Manifest {
    /// The manifest in `folder`, or why it is damaged. Fails if it is there but may be whole.
    pub fn read(folder: &Path) -> Result<Result<Self, Failure>, Failure> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
        }

        let path = folder.join(find(folder).as_deref().unwrap_or(FILE_NAME));
        if !path.exists() {
            let message = format!("{} is no campaign: it has no {FILE_NAME}", folder.display());
            let hint = "give the folder that `htnflex campaign` got as --out";
            return Ok(Err(Failure::input(message).hint(hint)));
        }
        let bytes = files::read_bytes(&path, MAX_FILE_BYTES)?;
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        if let Ok(Header { format }) = serde_json::from_slice(bytes)
            && format > u64::from(FORMAT)
        {
            let message = format!(
                "{} has format {format}, which is newer than format {FORMAT} that this htnflex reads",
                path.display()
            );
            return Err(Failure::input(message).hint("upgrade htnflex to open it"));
        }
        let manifest = serde_json::from_slice(bytes).map_err(|error| error.to_string());
        Ok(manifest.and_then(Self::checked).map_err(|error| {
            Failure::input(format!("{} is damaged: {error}", path.display()))
                .hint("run the campaign again: that writes it anew and keeps the finished runs")
        }))
    }

    fn checked(self) -> Result<Self, String> {
        if self.pipelines.is_empty() || self.problems.is_empty() {
            return Err("it lists no run".to_owned());
        }
        for pipeline in &self.pipelines {
            if pipeline.config.stages.is_empty() {
                return Err("a pipeline has no stage".to_owned());
            }
            pipeline
                .config
                .check()
                .map_err(|failure| failure.to_string())?;
        }
        Ok(self)
    }

    pub fn write(&self, folder: &Path, inputs: &Inputs) -> Result<(), Failure> {
        let (mut own, earlier) = (OwnFiles::new(folder, inputs), find(folder));
        if let Some(name) = &earlier {
            own.claim(name, Evidence::Recognized);
        }
        let name = own.name_for(earlier.as_deref().unwrap_or(FILE_NAME));
        files::write_atomic(&folder.join(name), |to| {
            serde_json::to_writer_pretty(&mut *to, self)?;
            writeln!(to)
        })
    }

    /// Keeps the hashes of pipelines that still mean the same. A release that adds a key to the
    /// config hashes it differently, and that must not make finished runs look stale.
    pub fn inherit_hashes(&mut self, earlier: &Self) {
        for old in &earlier.pipelines {
            let now = seedless_sha256(&old.config);
            for pipeline in &mut self.pipelines {
                if pipeline.name == old.name && pipeline.sha256 == now {
                    pipeline.sha256.clone_from(&old.sha256);
                }
            }
        }
    }

    /// How many runs each pipeline has on each problem.
    pub fn seed_count(&self) -> usize {
        self.seeds.len().max(1)
    }

    /// By problem, then pipeline, then seed: an unfinished campaign already compares its pipelines.
    pub fn runs(&self) -> Vec<Run> {
        let mut runs = Vec::new();
        for problem in &self.problems {
            for (index, pipeline) in self.pipelines.iter().enumerate() {
                let own = self.seeds.is_empty().then_some(pipeline.config.seed);
                runs.extend(self.seeds.iter().copied().chain(own).map(|seed| Run {
                    id: names::run_id(&pipeline.name, &problem.domain, &problem.name, seed),
                    key: Key {
                        config_sha256: pipeline.sha256.clone(),
                        domain_sha256: problem.domain_sha256.clone(),
                        problem_sha256: problem.problem_sha256.clone(),
                        seed,
                    },
                    domain_file: problem.domain_file.clone(),
                    problem_file: problem.problem_file.clone(),
                    pipeline: index,
                }));
            }
        }
        runs
    }
}
