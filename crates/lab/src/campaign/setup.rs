//! Turns a campaign's config into its manifest: finds the problems, resolves the pipelines and reads
//! the baselines.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::Path;

use htnflex_base::text::MAX_FILE_BYTES;
use htnflex_store::config::LimitsConfig;
use htnflex_store::files;
use htnflex_store::status::Failure;

use super::agenda::Agenda;
use super::baseline::Baseline;
use super::benchmarks;
use super::config::{CampaignConfig, SlurmConfig};
use super::host::Host;
use super::manifest::{self, Manifest, Pipeline, Problem};

const MAX_RUNS: usize = 2_000_000;

/// Reads the config at `path`. `overrides` are the limits on the command line.
pub fn load(
    path: &Path,
    overrides: LimitsConfig,
    host: &Host,
) -> Result<(Manifest, SlurmConfig), Failure> {
    let config = CampaignConfig::read(path)?;
    let file = std::path::absolute(path).map_err(|error| Failure::io("read", path, &error))?;
    let base = file.parent().unwrap_or(&file);
    let problems = benchmarks::find(&config.benchmarks, base)?;
    let is_durative = LazyCell::new(|| any_durative(&problems, host));
    let has_hierarchy = LazyCell::new(|| problems.iter().any(has_htn));
    let mut pipelines = Vec::new();
    for (name, source) in config.pipelines.0 {
        let mut pipeline = source
            .load(base)
            .map_err(|it| in_pipeline(path, &name, it))?;
        if pipeline.wcnf.is_some() {
            let failure = Failure::input(
                "a campaign takes no `wcnf`, since all its runs would write that one file",
            );
            return Err(in_pipeline(path, &name, failure));
        }
        let (own, shared) = (pipeline.limits, config.limits);
        pipeline.limits = LimitsConfig {
            time: overrides
                .time
                .or_else(|| tighter(&name, own.time, shared.time)),
            memory: overrides
                .memory
                .or_else(|| tighter(&name, own.memory, shared.memory)),
        };
        if pipeline.stages.is_empty() {
            pipeline.stages = pipeline.stages_for(*is_durative, *has_hierarchy, None);
        }
        pipelines.push(Pipeline::new(name, pipeline, base, host));
    }
    let baselines = config.baselines.0.into_iter();
    let baselines = baselines.map(|(name, file)| Baseline::read(name, &base.join(file)));
    let stem = path.file_stem().unwrap_or_default();
    let mut manifest = Manifest {
        format: manifest::FORMAT,
        title: config
            .title
            .unwrap_or_else(|| stem.to_string_lossy().into()),
        pipelines,
        seeds: config.seeds,
        baselines: baselines.collect::<Result<_, _>>()?,
        problems,
        notes: config.notes,
        former_names: BTreeMap::new(),
    };
    let runs = manifest.problems.len() * manifest.pipelines.len() * manifest.seed_count();
    if runs > MAX_RUNS {
        let message = format!("the campaign has {runs} runs, and the limit is {MAX_RUNS}");
        return Err(Failure::input(message).hint("split it into several"));
    }
    manifest.hash_plans();
    Ok((manifest, config.slurm))
}

/// Fails if a program is missing that one of the pending runs needs. `path` is that of the config.
pub fn check_programs(
    path: &Path,
    manifest: &Manifest,
    agenda: &Agenda,
    host: &Host,
) -> Result<(), Failure> {
    for (index, Pipeline { name, config, .. }) in manifest.pipelines.iter().enumerate() {
        let mut runs = (agenda.pending.iter())
            .filter(|(run, _)| run.pipeline == index)
            .peekable();
        if runs.peek().is_none() {
            continue;
        }
        let needs_planner = runs.any(|(run, _)| run.planned_in.is_none());
        (host.resolve)(config, needs_planner).map_err(|it| in_pipeline(path, name, it))?;
        if needs_planner {
            warn_of_missing_files(name, &config.planner.command);
        }
    }
    Ok(())
}

fn in_pipeline(config: &Path, name: &str, failure: Failure) -> Failure {
    failure.hint(format_args!(
        "in the pipeline `{name}` of {}",
        config.display()
    ))
}

/// Whether some domain is durative. A pipeline has the same stages in all its runs, so one such domain
/// decides their default.
fn any_durative(problems: &[Problem], host: &Host) -> bool {
    let domains: BTreeSet<_> = problems.iter().map(|it| &it.domain_file).collect();
    let texts = (domains.into_iter()).filter_map(|it| files::read_text(it, MAX_FILE_BYTES).ok());
    // Parsing them all would slow resuming down.
    texts
        .filter(|text| text.to_ascii_lowercase().contains(":durative-action"))
        .any(|text| (host.is_durative)(&text))
}

/// Whether a problem has tasks. `improve` is a default stage only if some problem does.
fn has_htn(problem: &Problem) -> bool {
    files::read_text(&problem.problem_file, MAX_FILE_BYTES).is_ok_and(|text| {
        let mut code = text.lines().filter_map(|line| line.split(';').next());
        code.any(|line| line.to_ascii_lowercase().contains(":htn"))
    })
}

/// The tighter of a pipeline's `own` limit and the campaign's `shared` one.
fn tighter<T: Ord + Display>(pipeline: &str, own: Option<T>, shared: Option<T>) -> Option<T> {
    match (own, shared) {
        (Some(own), Some(shared)) if own < shared => {
            log::warn!("`{pipeline}` keeps its own limit of {own}, below the campaign's {shared}");
            Some(own)
        }
        (own, shared) => shared.or(own),
    }
}

/// Warns of paths in a planner's command that do not exist. That is no error, as the planner may be
/// meant to create the file.
fn warn_of_missing_files(pipeline: &str, command: &[String]) {
    let is_path = |word: &&String| word.starts_with('/') && !word.contains(['{', '\n']);
    for word in command
        .iter()
        .filter(is_path)
        .filter(|word| !Path::new(word).exists())
    {
        log::warn!("the command of `{pipeline}` names {word}, which does not exist");
    }
}
