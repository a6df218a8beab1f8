//! Keeps track of the jobs that were submitted, and gives each run that ends its status.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use htnflex_base::text::counted;
use htnflex_store::status::{Failure, Status};

use super::batch::{self, Batch};
use super::cluster::{self, Job, Jobs};
use crate::campaign::attempt::Ending;
use crate::campaign::folder::{Folder, place_of};
use crate::campaign::manifest::Run;
use crate::campaign::record::Stored;
use crate::campaign::session::Session;

/// How long a network file system may take to show what a job stored.
const FILE_LAG: Duration = Duration::from_secs(90);

#[derive(Default)]
pub struct Follower {
    arrays: Vec<Array>,
}

struct Array {
    batch: Batch,
    id: String,
    /// The jobs whose runs have no ending yet.
    open: Vec<Task>,
}

/// A job of an array, which Slurm calls a task.
struct Task {
    index: usize,
    /// Whether its run is still part of the campaign. If not, the job has been cancelled.
    is_wanted: bool,
    /// When the job was first seen to be completed while its result was missing.
    completed: Option<Instant>,
}

impl Task {
    fn new(index: usize, is_wanted: bool) -> Self {
        Self {
            index,
            is_wanted,
            completed: None,
        }
    }
}

impl Follower {
    /// Takes over the arrays that an earlier call of the campaign submitted. Also returns those of
    /// `runs` that still need a job.
    pub fn adopt(session: &mut Session, mut runs: Vec<Run>) -> Result<(Self, Vec<Run>), Failure> {
        let folder = session.folder.clone();
        let mut names = batch::names(&folder);
        // The arrays of pipelines that were not chosen go on untouched.
        let others = session.manifest.runs().into_iter();
        let others = others.filter(|run| !session.chosen.has(run.pipeline));
        let others: HashSet<_> = others.map(|run| run.id).collect();
        names.retain(|name| {
            let batch = Batch::read(&folder.tmp().join(name));
            !batch.is_ok_and(|it| it.runs.iter().any(|run| others.contains(&run.id)))
        });
        let jobs = cluster::jobs(&names)?;
        let mut wanted: HashMap<String, _> = runs
            .iter()
            .map(|run| (run.id.clone(), run.clone()))
            .collect();
        let mut follower = Self::default();
        let batches = names
            .iter()
            .flat_map(|name| Batch::read(&folder.tmp().join(name)));
        for batch in batches {
            let (mut id, mut open) = (String::new(), Vec::new());
            for (index, run) in batch.runs.iter().enumerate() {
                let job = jobs.get(&(batch.name.clone(), index));
                let is_wanted = wanted.get(&run.id).is_some_and(|it| run.is_like(it));
                if let Some(job) = job.filter(|job| job.is_live()) {
                    if is_wanted {
                        wanted.remove(&run.id);
                    } else if folder.stored(run).finished().is_none() {
                        cluster::cancel(job, index)?;
                    }
                    id.clone_from(&job.array_id);
                    open.push(Task::new(index, is_wanted));
                } else if is_wanted && let Some(ending) = settle(&folder, &batch, index, job)? {
                    session.progress.note(&run.id, &ending);
                    wanted.remove(&run.id);
                }
            }
            if !open.is_empty() {
                let jobs = counted(open.len(), "job");
                session
                    .progress
                    .say(&format!("following array {id} with {jobs}"));
                follower.arrays.push(Array { batch, id, open });
            }
        }
        let live = follower.names();
        for name in names.iter().filter(|name| !live.contains(name)) {
            batch::remove(&folder, name);
        }
        runs.retain(|run| wanted.contains_key(&run.id));
        Ok((follower, runs))
    }

    pub fn add(&mut self, batch: Batch, id: String) {
        let open = (0..batch.runs.len())
            .map(|it| Task::new(it, true))
            .collect();
        self.arrays.push(Array { batch, id, open });
    }

    pub fn is_idle(&self) -> bool {
        self.arrays.is_empty()
    }

    pub fn names(&self) -> Vec<String> {
        self.arrays.iter().map(|it| it.batch.name.clone()).collect()
    }

    pub fn array_ids(&self) -> Vec<String> {
        self.arrays.iter().map(|it| it.id.clone()).collect()
    }

    /// The arrays that have to end before `batch` starts: those that make its plans, and those that
    /// would hold SibylSat's lock while its jobs' time runs.
    pub fn ahead_of(&self, batch: &Batch) -> Vec<String> {
        let awaited = batch.runs.iter().filter(|run| run.waits);
        let awaited: HashSet<_> = awaited.filter_map(|run| run.planned_in.as_ref()).collect();
        let is_ahead = |Array { batch: other, .. }: &&Array| {
            batch.takes_lock() && other.takes_lock()
                || (other.runs.iter()).any(|run| awaited.contains(&place_of(&run.id)))
        };
        let ahead = self.arrays.iter().filter(is_ahead);
        ahead.map(|it| it.id.clone()).collect()
    }

    /// Notes the endings of the runs whose jobs have ended, by the latest list of `jobs`.
    pub fn update(&mut self, session: &mut Session, jobs: &Jobs) -> Result<(), Failure> {
        for Array { batch, open, .. } in &mut self.arrays {
            for mut task in std::mem::take(open) {
                let job = jobs.get(&(batch.name.clone(), task.index));
                if job.is_some_and(Job::is_live) {
                    open.push(task);
                } else if task.is_wanted {
                    match conclude(&session.folder, batch, &mut task, job)? {
                        Some(ending) => session.progress.note(&batch.runs[task.index].id, &ending),
                        None => open.push(task),
                    }
                }
            }
        }
        for array in self.arrays.extract_if(.., |array| array.open.is_empty()) {
            batch::remove(&session.folder, &array.batch.name);
        }
        let count = |state: &str| jobs.values().filter(|job| job.state == state).count();
        let (running, pending) = (count("RUNNING"), count("PENDING"));
        session
            .progress
            .show(format!("{running} running, {pending} queued"));
        Ok(())
    }
}

/// The ending of a run whose job has just ended. There is none yet while its files may still be on
/// their way.
fn conclude(
    folder: &Folder,
    batch: &Batch,
    task: &mut Task,
    job: Option<&Job>,
) -> Result<Option<Ending>, Failure> {
    if let Some(ending) = settle(folder, batch, task.index, job)? {
        return Ok(Some(ending));
    }
    let log = batch.log(folder, task.index);
    // With a short `MinJobAge`, Slurm has forgotten how the job ended.
    let is_completed = job.map_or(!log.contains("CANCELLED"), |job| job.state == "COMPLETED");
    if is_completed && task.completed.get_or_insert_with(Instant::now).elapsed() < FILE_LAG {
        return Ok(None);
    }
    let failure = describe(Status::Interrupted, task.index, job, &log);
    let summary = folder.commit_failure(&batch.runs[task.index], &failure)?;
    Ok(Some(Ending::Stored(summary.into())))
}

/// The ending of a run whose job has ended, if that run counts as done: it stored a result, or met one
/// of Slurm's limits.
fn settle(
    folder: &Folder,
    batch: &Batch,
    index: usize,
    job: Option<&Job>,
) -> Result<Option<Ending>, Failure> {
    let run = &batch.runs[index];
    let log = batch.log(folder, index);
    let verdict = cluster::status_of(job.map(|job| job.state.as_str()), &log);
    if let Stored::Whole(record) = folder.stored(run) {
        let summary = record.summary;
        // To the run, a planner that Slurm killed has crashed, given up or printed half a plan.
        let is_slurms_doing = summary.is_unexplained() || summary.status == Status::NoPlan;
        if summary.status != Status::Interrupted && !(is_slurms_doing && verdict.is_some()) {
            return Ok(Some(Ending::Stored(summary.into())));
        }
    }
    let is_starved =
        verdict == Some(Status::TimeLimit) && batch.starved_mark(folder, index).exists();
    let Some(limit) = verdict.filter(|&status| status != Status::Interrupted && !is_starved) else {
        return Ok(None);
    };
    let summary = folder.commit_failure(run, &describe(limit, index, job, &log))?;
    Ok(Some(Ending::Stored(summary.into())))
}

fn describe(status: Status, index: usize, job: Option<&Job>, log: &str) -> Failure {
    let message = match job {
        Some(Job {
            array_id,
            state,
            reason,
        }) => {
            format!("the Slurm job {array_id}_{index} ended as {state} (reason: {reason})")
        }
        None => "the Slurm job ended or was cancelled before the run had a result".to_owned(),
    };
    log.lines()
        .fold(Failure::new(status, message), Failure::hint)
}
