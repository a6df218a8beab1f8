//! Cuts runs into job arrays, and hands an array to sbatch.

use std::num::NonZeroUsize;
use std::process::Command;

use htnflex_store::status::Failure;

use super::batch::{self, Batch};
use super::cluster;
use super::resources::Resources;
use crate::campaign::config::SlurmConfig;
use crate::campaign::manifest::Run;
use crate::campaign::session::Session;

/// Cuts `runs` into arrays. All jobs of an array ask for the same resources, so it holds runs of one
/// pipeline. Runs that wait for the plans of others come last, in arrays of their own.
pub fn split(mut runs: Vec<Run>, config: &SlurmConfig) -> Vec<Vec<Run>> {
    if runs.is_empty() {
        return Vec::new();
    }
    let limit = cluster::array_limit().min(config.array_limit.map_or(usize::MAX, usize::from));
    let kind = |run: &Run| (run.waits, run.pipeline);
    runs.sort_by_key(kind);
    let by_pipeline = runs.chunk_by(|a, b| kind(a) == kind(b));
    (by_pipeline
        .flat_map(|runs| runs.chunks(limit))
        .map(<[Run]>::to_vec))
    .collect()
}

/// Writes the files that the jobs of one array read.
pub fn prepare(session: &Session, config: &SlurmConfig, runs: Vec<Run>) -> Result<Batch, Failure> {
    // A node may have another PATH, on which it would find other planners.
    let pipeline = &session.manifest.pipelines[runs[0].pipeline].config;
    let needs_planner = runs.iter().any(|run| run.planned_in.is_none());
    let mut pipeline = (session.host.resolve)(pipeline, needs_planner)?;
    pipeline.threads = pipeline.threads.or(config.cpus).or(Some(NonZeroUsize::MIN));
    Batch::create(&session.folder, pipeline, runs)
}

/// Submits `batch` as an array that starts once the arrays `after` have ended. Returns its id.
pub fn submit(
    session: &Session,
    config: &SlurmConfig,
    available: Resources,
    batch: &Batch,
    after: &[String],
) -> Result<String, Failure> {
    let path = batch.path(&session.folder);
    // A job that waits for the lock would use up its time.
    let throttle = batch
        .takes_lock()
        .then_some(NonZeroUsize::MIN)
        .or(session.jobs);
    let throttle = throttle.map(|jobs| format!("%{jobs}")).unwrap_or_default();
    let Resources { minutes, mebibytes } = available.request(batch.config.limits, config);
    let cpus = config.cpus.or(batch.config.threads).map_or(1, usize::from);
    let mut sbatch = Command::new("sbatch");
    sbatch
        .arg("--parsable")
        .arg(format!("--job-name={}", batch.name))
        .arg(format!("--array=0-{}{throttle}", batch.runs.len() - 1))
        .arg(format!("--output={}", batch.log_pattern(&session.folder)))
        .arg("--open-mode=append")
        .arg(format!("--time={minutes}"))
        .arg(format!("--cpus-per-task={cpus}"))
        .args(
            config
                .partition
                .iter()
                .map(|it| format!("--partition={it}")),
        )
        .args(config.account.iter().map(|it| format!("--account={it}")));
    // sbatch takes only one of --mem and --mem-per-cpu.
    if !config.options.iter().any(|it| it.starts_with("--mem-per-")) {
        sbatch.arg(format!("--mem={mebibytes}M"));
    }
    sbatch.args(&config.options);
    if !after.is_empty() {
        // Only the last `--dependency` counts.
        let users = config
            .options
            .iter()
            .rev()
            .find_map(|it| it.strip_prefix("--dependency="));
        let users = users.map(|it| format!(",{it}")).unwrap_or_default();
        sbatch.arg(format!("--dependency=afterany:{}{users}", after.join(":")));
    }
    // An sbatch that outlives a killed campaign holds the lock until its array is in the queue.
    let lock = (session.lock.try_clone()).map_err(|error| Failure::io("lock", &path, &error))?;
    sbatch
        .arg(batch::SCRIPT)
        .arg(&session.host.program)
        .arg("campaign-job")
        .arg(session.folder.root())
        .arg(&batch.name)
        .current_dir(&path)
        .stdin(lock);
    let answer = cluster::call(&mut sbatch)?;
    let id = answer
        .lines()
        .last()
        .and_then(|line| line.split(';').next());
    if let Some(id) = id.map(str::trim).filter(|id| id.parse::<u64>().is_ok()) {
        return Ok(id.to_owned());
    }
    // With `--quiet`, sbatch does not tell it.
    let job = cluster::jobs(std::slice::from_ref(&batch.name))?
        .into_values()
        .next();
    (job.map(|job| job.array_id)).ok_or_else(|| Failure::input("sbatch submitted no job"))
}
