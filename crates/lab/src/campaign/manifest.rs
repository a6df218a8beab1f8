//! `campaign.json`: what a campaign consists of, so that its folder can be reported on anywhere.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use htnflex_store::config::{PipelineConfig, PlannerConfig, PlannerKind};
use htnflex_store::files::{self, Evidence, Inputs, OwnFiles};
use htnflex_store::status::Failure;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::basis::Basis;
use super::host::Host;
use super::{names, programs};

/// The newest format of a campaign's folder that this release reads, and the one it writes.
pub const FORMAT: u32 = 1;
/// The manifest's usual file name. If one of the user's files has that name, the manifest gets another.
pub const FILE_NAME: &str = "campaign.json";
/// The file that a running campaign locks.
pub const LOCK: &str = "lock";
pub const RUNS: &str = "runs";
const MAX_FILE_BYTES: u64 = 1_000_000_000;

/// All that a run depends on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key {
    pub config_sha256: String,
    pub domain_sha256: String,
    pub problem_sha256: String,
    pub seed: u64,
    /// For the planner kind `file`, the hash of the plan, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan_sha256: Option<String>,
}

/// The part of a key that does not depend on the pipeline's settings.
pub type InputKey<'a> = (&'a str, &'a str, u64, Option<&'a str>);

impl Key {
    pub fn inputs(&self) -> InputKey<'_> {
        let plan = self.plan_sha256.as_deref();
        (&self.domain_sha256, &self.problem_sha256, self.seed, plan)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub title: String,
    pub pipelines: Vec<Pipeline>,
    /// The seeds that every pipeline runs with. If there are none, each pipeline uses the seed in its
    /// config.
    pub seeds: Vec<u64>,
    pub baselines: Vec<Baseline>,
    /// The problems, sorted by domain.
    pub problems: Vec<Problem>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What each name that a domain once had stands for now.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub former_names: BTreeMap<String, String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Pipeline {
    pub name: String,
    /// The hash that stands for `config` in the keys of its runs.
    pub sha256: String,
    /// The pipeline with every default spelled out, and with the campaign's limits.
    pub config: PipelineConfig,
    /// The settings that decide whether a stored result, or its plan, survives an edit of the config.
    pub basis: Option<Basis>,
    /// For the planner kind `file`: the hash of each plan that there is, by its run's id.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub plans: BTreeMap<String, String>,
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
    /// The settings that decide whether a stored result, or its plan, survives an edit of the config.
    pub basis: Option<Basis>,
    /// The folder, within the campaign's, of the run whose plan this one is to take.
    pub planned_in: Option<PathBuf>,
    /// The processors that it ran on, and that its plan was found on. The attempt at it fills them in.
    #[serde(skip)]
    pub processors: BTreeSet<String>,
    /// Whether the run in `planned_in` is still to be done.
    #[serde(skip)]
    pub waits: bool,
    /// The index of its pipeline in the manifest that made it.
    #[serde(skip)]
    pub pipeline: usize,
}

/// The pipelines whose runs are to be done, as indexes into a manifest's.
pub struct Chosen(Vec<usize>);

impl Chosen {
    /// The pipelines with these `names`, or all if there are no names.
    pub fn named(manifest: &Manifest, names: &[String]) -> Result<Self, Failure> {
        let known: Vec<&str> = manifest.pipelines.iter().map(|it| &*it.name).collect();
        if let Some(name) = names.iter().find(|it| !known.contains(&it.as_str())) {
            let failure = Failure::input(format!("the campaign has no pipeline `{name}`"));
            return Err(failure.hint(format_args!("it has {}", known.join(", "))));
        }
        let is_named =
            |&index: &usize| names.is_empty() || names.iter().any(|it| it == known[index]);
        Ok(Self((0..known.len()).filter(is_named).collect()))
    }

    pub fn has(&self, pipeline: usize) -> bool {
        self.0.contains(&pipeline)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}

impl Pipeline {
    /// `base` is the folder of the campaign's config.
    pub fn new(name: String, config: PipelineConfig, base: &Path, host: &Host) -> Self {
        let config = config.resolved();
        let mut basis = Basis::of(&config, Some(base));
        let found = (host.find_programs)(&config.planner);
        basis.planner_programs = programs::hash(&found, &config.planner.command, base);
        for command in config.stages.iter().map(|stage| &stage.command) {
            // A stage's command is found as a planner's is.
            let found = (host.find_programs)(&PlannerConfig {
                kind: PlannerKind::Command,
                command: command.clone(),
                ..PlannerConfig::default()
            });
            basis
                .stage_programs
                .extend(programs::hash(&found, command, base));
        }
        Self {
            name,
            sha256: seedless_sha256(&config),
            basis: Some(basis),
            config,
            plans: BTreeMap::new(),
        }
    }
}

impl Run {
    /// Whether the two would give the same result.
    pub fn is_like(&self, other: &Self) -> bool {
        let bases = self.basis.as_ref().zip(other.basis.as_ref());
        self.key == other.key && bases.is_none_or(|(old, new)| old.edited_program(new).is_none())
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
    /// A manifest has these keys in this form, and no campaign config does.
    #[derive(Deserialize)]
    struct Mark {
        #[serde(rename = "format")]
        _format: u64,
        #[serde(rename = "problems")]
        _problems: Vec<IgnoredAny>,
        #[serde(rename = "pipelines")]
        _pipelines: Vec<IgnoredAny>,
    }

    let mut cut_short = None;
    for name in files::alternatives(FILE_NAME).take(MAX_NAMES) {
        let text = files::read_text(&folder.join(&name), MAX_FILE_BYTES);
        match text.map(|text| serde_json::from_str::<Mark>(&text)) {
            Ok(Ok(_)) => return Some(name),
            Ok(Err(error)) if error.is_eof() => cut_short = Some(name),
            _ => {}
        }
    }
    // A user's unfinished config looks like a manifest that was cut short, but comes without runs.
    let has_runs = || fs::read_dir(folder.join(RUNS)).is_ok_and(|mut it| it.next().is_some());
    cut_short.filter(|_| has_runs() && folder.join(LOCK).exists())
}

impl Manifest {
    /// Reads the manifest in `folder`.
    ///
    /// The inner error says that there is none or that it is damaged, so that a campaign may write it
    /// anew. The outer error says that it cannot be read but may be whole, as one of a later release
    /// is.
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
        let text = files::read_text(&path, MAX_FILE_BYTES)?;
        if let Ok(Header { format }) = serde_json::from_str(&text)
            && format > u64::from(FORMAT)
        {
            let message = format!(
                "{} has format {format}, which is newer than format {FORMAT} that this htnflex reads",
                path.display()
            );
            return Err(Failure::input(message).hint("upgrade htnflex to open it"));
        }
        let manifest = serde_json::from_str(&text).map_err(|error| error.to_string());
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
        // A table may have been edited since, which its path does not show.
        let olds = earlier.pipelines.iter();
        for old in olds.filter(|it| it.config.table_files().next().is_none()) {
            let now = seedless_sha256(&old.config);
            for pipeline in self.pipelines.iter_mut().filter(|it| it.sha256 == now) {
                pipeline.sha256.clone_from(&old.sha256);
            }
        }
    }

    /// Puts back the `earlier` state of the pipelines that are not `chosen`, so that their runs stay as they are,
    /// whatever was edited since.
    pub fn keep_unchosen(&mut self, earlier: Self, chosen: &Chosen) {
        for old in earlier.pipelines {
            let index = self.pipelines.iter().position(|it| it.name == old.name);
            if let Some(index) = index.filter(|&it| !chosen.has(it)) {
                self.pipelines[index] = old;
            }
        }
    }

    /// Renames the domains in the baselines' published figures to the names that they have now. A
    /// domain is named by the shortest unique ending of its folder's path, so a folder that joins or
    /// leaves the campaign can rename it.
    pub fn inherit_names(&mut self, earlier: &Self) {
        let folder = |it: &Problem| {
            (
                it.problem_file.parent().map(Path::to_owned),
                it.domain.clone(),
            )
        };
        let new_name_of: BTreeMap<_, _> = self.problems.iter().map(folder).collect();
        let old_name_of: BTreeMap<_, _> = earlier.problems.iter().map(folder).collect();
        let mut names: BTreeMap<String, String> = (old_name_of.into_iter())
            .filter_map(|(folder, old)| Some((old, new_name_of.get(&folder)?.clone())))
            .collect();
        for (older, old) in &earlier.former_names {
            // The benchmarks may have moved, and kept their names.
            let now = names.get(old).unwrap_or(old).clone();
            names.entry(older.clone()).or_insert(now);
        }
        names.retain(|old, _| !new_name_of.values().any(|name| name == old));
        for row in self.baselines.iter_mut().flat_map(|it| &mut it.rows) {
            if let Some((_, name)) = names.iter().find(|(old, _)| row.is_of(old)) {
                row.domain.clone_from(name);
            }
        }
        self.former_names = names;
    }

    /// Notes the plans of the planner kind `file`, so that one that is edited or added is run anew.
    pub fn hash_plans(&mut self) {
        if !(self.pipelines.iter()).any(|it| it.config.planner.kind == PlannerKind::File) {
            return;
        }
        for run in self.runs() {
            let pipeline = &mut self.pipelines[run.pipeline];
            let planner = &pipeline.config.planner;
            let file = planner.plan_file(&run.domain_file, &run.problem_file, run.key.seed);
            let sha256 = file
                .filter(|it| it.is_file())
                .map(|it| files::sha256_of(&it));
            (pipeline.plans).extend(sha256.and_then(Result::ok).map(|it| (run.id, it)));
        }
    }

    /// How many runs each pipeline has on each problem.
    pub fn seed_count(&self) -> usize {
        self.seeds.len().max(1)
    }

    /// All runs, by problem, then by pipeline, then by seed. In that order, even an unfinished campaign
    /// compares its pipelines.
    pub fn runs(&self) -> Vec<Run> {
        let mut runs = Vec::new();
        for problem in &self.problems {
            for (index, pipeline) in self.pipelines.iter().enumerate() {
                let own = self.seeds.is_empty().then_some(pipeline.config.seed);
                for seed in self.seeds.iter().copied().chain(own) {
                    let id = names::run_id(&pipeline.name, &problem.domain, &problem.name, seed);
                    runs.push(Run {
                        key: Key {
                            config_sha256: pipeline.sha256.clone(),
                            domain_sha256: problem.domain_sha256.clone(),
                            problem_sha256: problem.problem_sha256.clone(),
                            seed,
                            plan_sha256: pipeline.plans.get(&id).cloned(),
                        },
                        id,
                        domain_file: problem.domain_file.clone(),
                        problem_file: problem.problem_file.clone(),
                        basis: pipeline.basis.clone(),
                        planned_in: None,
                        processors: BTreeSet::new(),
                        waits: false,
                        pipeline: index,
                    });
                }
            }
        }
        runs
    }
}
