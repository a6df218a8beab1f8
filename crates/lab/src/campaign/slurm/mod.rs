//! The executor that submits job arrays to Slurm and follows them.

mod batch;
mod cluster;
mod follow;
pub mod job;
mod resources;
mod submit;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use follow::Follower;
use htnflex_base::text::counted;
use htnflex_store::status::{Cause, Failure};
use resources::Resources;

use super::config::SlurmConfig;
use super::folder::Folder;
use super::manifest::{Pipeline, Run};
use super::session::Session;
use super::stop::Stop;

/// The pause between two looks at the queue grows with the campaign's age, within these bounds.
const MIN_PAUSE: Duration = Duration::from_millis(300);
const MAX_PAUSE: Duration = Duration::from_secs(30);
/// How long the controller may be out of reach, as during a restart.
const MAX_SILENCE: Duration = Duration::from_mins(15);

pub fn check_programs() -> Result<(), Failure> {
    match ["sbatch", "squeue", "scancel"]
        .iter()
        .find(|it| which::which(it).is_err())
    {
        Some(missing) => Err(
            Failure::input(format!("Slurm's `{missing}` is not on PATH"))
                .hint("run this on a cluster's login node, or leave out `--executor slurm`"),
        ),
        None => Ok(()),
    }
}

/// Removes what is left of earlier job arrays, before a campaign goes on locally. Fails if jobs are
/// still queued.
pub fn clear_if_idle(folder: &Folder) -> Result<(), Failure> {
    let names = batch::names(folder);
    // The folder may have been copied from a cluster to a machine without Slurm.
    if !names.is_empty() && check_programs().is_ok() {
        let jobs = cluster::jobs(&names)?;
        if let Some((_, job)) = jobs.iter().find(|(_, job)| job.is_live()) {
            let message = format!(
                "the Slurm array {} still works on this campaign",
                job.array_id
            );
            let hint = "follow it with `--executor slurm`, or end it with scancel";
            return Err(Failure::input(message).hint(hint));
        }
    }
    for name in &names {
        batch::remove(folder, name);
    }
    Ok(())
}

/// Submits `runs` as job arrays, and follows them until all have ended or a stop is requested.
pub(super) async fn execute(
    session: &mut Session,
    config: &SlurmConfig,
    runs: Vec<Run>,
    stop: &Stop,
) -> Result<(), Failure> {
    let (mut follower, unsubmitted) = Follower::adopt(session, runs)?;
    let mut waiting = VecDeque::from(submit::split(unsubmitted, config));
    let available = Resources::available(config);
    if !waiting.is_empty() {
        warn_of_shortfalls(session, available);
    }
    let (start, mut last_answer) = (Instant::now(), Instant::now());
    loop {
        while let Some(runs) = waiting.pop_front() {
            let batch = submit::prepare(session, config, runs)?;
            // The throttle counts within one array, so under `--jobs` the arrays take turns.
            let after = match session.jobs {
                Some(_) => follower.array_ids(),
                None => follower.ahead_of(&batch),
            };
            match submit::submit(session, config, available, &batch, &after) {
                Ok(id) => {
                    let jobs = counted(batch.runs.len(), "job");
                    session
                        .progress
                        .say(&format!("submitted array {id} with {jobs}"));
                    follower.add(batch, id);
                }
                Err(failure) if failure.cause == Some(Cause::QueueFull) && !follower.is_idle() => {
                    batch::remove(&session.folder, &batch.name);
                    waiting.push_front(batch.runs);
                    break;
                }
                // The batch stays: an sbatch that timed out may have submitted it all the same.
                Err(failure) => return Err(failure.hint("the config's `slurm` sets the options")),
            }
        }
        if follower.is_idle() {
            return Ok(());
        }
        let pause = (start.elapsed() / 20).clamp(MIN_PAUSE, MAX_PAUSE);
        if tokio::time::timeout(pause, stop.requested()).await.is_ok() {
            let ids = follower.array_ids().join(" ");
            session
                .progress
                .say(&format!("the jobs go on; to end them: scancel {ids}"));
            return Ok(());
        }
        match cluster::jobs(&follower.names()) {
            Ok(jobs) => {
                last_answer = Instant::now();
                follower.update(session, &jobs)?;
            }
            Err(failure) if last_answer.elapsed() > MAX_SILENCE => return Err(failure),
            Err(failure) => session.progress.warn(&failure.to_string()),
        }
    }
}

fn warn_of_shortfalls(session: &Session, available: Resources) {
    for Pipeline { name, config, .. } in &session.manifest.pipelines {
        for shortfall in available.shortfalls(config.limits) {
            let line = format!("the partition gives a job at most {shortfall} of `{name}`");
            session.progress.warn(&line);
        }
    }
}
