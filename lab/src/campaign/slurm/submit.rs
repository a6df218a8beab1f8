//! Cutting runs into arrays, and handing an array to sbatch.

use std::num::NonZeroUsize;
use std::process::Command;

use super::batch::{self, Batch};
use super::cluster;
use super::resources::Resources;
use crate::campaign::config::SlurmConfig;
use crate::campaign::manifest::Run;
use crate::campaign::session::Session;
use htnflex_store::status::Failure;

/// The jobs of an array ask for the same resources, so it holds runs of one pipeline.
pub fn split(mut runs: Vec<Run>, config: &SlurmConfig) -> Vec<Vec<Run>> {
    if runs.is_empty() {
        return Vec::new();
    }
    let limit = cluster::array_limit().min(config.array_limit.map_or(usize::MAX, usize::from));
    runs.sort_by_key(|run| run.pipeline);
    let by_pipeline = runs.chunk_by(|a, b| a.pipeline == b.pipeline);
    (by_pipeline
        .flat_map(|runs| runs.chunks(limit))
        .map(<[Run]>::to_vec))
    .collect()
}

pub fn prepare(session: &Session, config: &SlurmConfig, runs: Vec<Run>) -> Result<Batch, Failure> {
    let mut pipeline = session.manifest.pipelines[runs[0].pipeline].config.clone();
    pipeline.threads = pipeline.threads.or(config.cpus).or(Some(NonZeroUsize::MIN));
    Batch::create(&session.folder, pipeline, runs)
}

/// Returns the array's id. `after` are the ids of the campaign's arrays that are still live.
pub fn submit(
    session: &Session,
    config: &SlurmConfig,
    available: Resources,
    batch: &Batch,
    after: &[String],
) -> Result<String, Failure> {
    let path = batch.path(&session.folder);
    let throttle = session
        .jobs
        .map(|jobs| format!("%{jobs}"))
        .unwrap_or_default();
    let Resources { minutes, mebibytes } = available.request(batch.config.limits, config);
    let cpus = config.cpus.or(batch.config.threads).map_or(1, usize::from);
    let mut sbatch = Command::new("sbatch");
    sbatch
        .arg("--parsable")
        .arg(format!("--job-name={}", batch.name))
        .arg(format!("--array=0-{}{throttle}", batch.runs.len() - 1))
        .arg(format!("--output={}", batch::LOG_PATTERN))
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
    // The throttle counts within one array, so the arrays take turns.
    if session.jobs.is_some() && !after.is_empty() {
        sbatch.arg(format!("--dependency=afterany:{}", after.join(":")));
    }
    // An sbatch that outlives a killed campaign holds the lock until its array is in the queue.
    let lock = (session.lock.try_clone()).map_err(|error| Failure::io("lock", &path, &error))?;
    sbatch
        .args(&config.options)
        .arg(batch::SCRIPT)
        .arg(&session.program)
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
    Ok(id.unwrap_or_default().trim().to_owned())
}
