//! Makes one attempt at a run, in a process of its own, and stores its outcome. It is the same on this
//! machine and in a Slurm job.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_planners::ceiling;
use htnflex_store::config::{PipelineConfig, PlannerKind};
use htnflex_store::status::{Cause, Failure, Status};
use htnflex_store::yaml;
use rustix::process::{Pid, Signal, kill_process};
use tokio::io::AsyncReadExt;
use tokio::process::{Child, ChildStderr, Command};
use tokio::time::{sleep, timeout};

use super::disk;
use super::folder::{self, Folder};
use super::manifest::Run;
use super::programs::PROCESSOR;
use super::stop::Stop;
use super::summary::Summary;

/// A run that gets SIGTERM has this long to stop its planner and store its result.
const GRACE: Duration = Duration::from_secs(10);
/// A kill that is meant for the whole campaign reaches its processes one after another. So after a run
/// was killed, the campaign waits this long to see whether it is being stopped too.
const KILL_SPREAD: Duration = Duration::from_millis(500);
/// A run that took this much longer than its own clock says has waited for SibylSat's lock. Starting
/// and storing, which that clock leaves out too, take less.
const LEAST_WAIT: Duration = Duration::from_secs(2);
const STDERR_BYTES: usize = 2000;

pub struct Attempt {
    /// The htnflex that does the run.
    pub program: PathBuf,
    pub folder: Folder,
    /// The folder for unfinished work.
    pub tmp: PathBuf,
    pub run: Run,
    pub config: PipelineConfig,
}

pub enum Ending {
    Stored(Box<Summary>),
    /// The run was ended by something other than itself, for this reason. It is done again on resuming.
    Unfinished(String),
    /// The run was stopped after it had lost time waiting for SibylSat's lock.
    Starved,
}

/// How the process ended.
struct Exit {
    status: ExitStatus,
    stderr: String,
    /// Whether it was ended for running far past its time limit.
    is_overdue: bool,
    /// Whether the kernel killed it for want of memory.
    is_out_of_memory: bool,
    elapsed: Duration,
}

impl Attempt {
    /// Does the run and stores its result. It fails only where no other run would fare better, as on a
    /// full disk.
    pub async fn execute(mut self, stop: Stop) -> Result<Ending, Failure> {
        let work = folder::work_folder(&self.tmp)?;
        let (config, out) = (work.path().join("config.yaml"), work.path().join("out"));
        self.config.seed = self.run.key.seed;
        fs::write(&config, yaml::to_string(&self.config)?)
            .map_err(|error| Failure::io("write", &config, &error))?;
        self.run.processors.insert(PROCESSOR.clone());
        let planned_in = self.take_over_plan();
        let exit = self
            .supervise(&config, &out, planned_in, stop.clone())
            .await;
        let exit = exit.map_err(|error| Failure::io("run", &self.program, &error))?;
        let store = move || {
            let ending = self.store(&out, &exit, &stop);
            drop(work);
            ending
        };
        let stored = tokio::task::spawn_blocking(store).await;
        stored.map_err(|error| Failure::input(format!("cannot store a run: {error}")))?
    }

    /// Returns the folder of the run whose plan this one takes, if there is one. The programs and the processor
    /// that found that plan then count as this run's.
    fn take_over_plan(&mut self) -> Option<PathBuf> {
        let (folder, record) = self.folder.planner_of(&self.run)?;
        self.run.basis.as_mut()?.planner_programs = record.basis?.planner_programs;
        self.run.processors.extend(record.processors);
        Some(folder)
    }

    async fn supervise(
        &self,
        config: &Path,
        out: &Path,
        planned_in: Option<PathBuf>,
        stop: Stop,
    ) -> std::io::Result<Exit> {
        let (start, kills_before) = (Instant::now(), ceiling::out_of_memory_kills());
        let mut child = Command::new(&self.program)
            .args(["campaign-child", &std::process::id().to_string(), "--"])
            .args(["run".as_ref(), "--config".as_ref(), config.as_os_str()])
            .args(["--out".as_ref(), out.as_os_str()])
            .args(
                planned_in
                    .iter()
                    .flat_map(|it| ["--planned-in".as_ref(), it.as_os_str()]),
            )
            .args([&self.run.domain_file, &self.run.problem_file])
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            // Out of reach of a SIGKILL to the campaign's group, so that it can stop its planner.
            .process_group(0)
            .spawn()?;
        let stderr = tokio::spawn(tail(child.stderr.take()));
        let (status, is_overdue) = tokio::select! {
            status = child.wait() => (status?, false),
            () = stop.requested() => (terminate(&mut child).await?, false),
            () = sleep_awake(self.patience()) => (terminate(&mut child).await?, true),
        };
        let stderr = timeout(GRACE, stderr).await.ok().and_then(Result::ok);
        Ok(Exit {
            status,
            stderr: stderr.unwrap_or_default(),
            is_overdue,
            is_out_of_memory: !is_overdue
                && status.signal() == Some(Signal::KILL.as_raw())
                && ceiling::out_of_memory_kills() > kills_before,
            elapsed: start.elapsed(),
        })
    }

    /// How long to wait before ending the run's process. A run keeps to its limit by itself, so this is
    /// only for one that hangs.
    fn patience(&self) -> Duration {
        if self.config.planner.kind == PlannerKind::Sibylsat {
            // Waiting for its lock counts towards no limit.
            return Duration::MAX;
        }
        let limit = self.config.limits.time().0;
        limit.saturating_add(limit / 10).saturating_add(3 * GRACE)
    }

    /// Decides from the result in `out` and from the process's `exit` whether the run counts as done,
    /// and if so stores it.
    fn store(&self, out: &Path, exit: &Exit, stop: &Stop) -> Result<Ending, Failure> {
        let unfinished = |why: &str| Ok(Ending::Unfinished(why.to_owned()));
        let summary = Summary::read(out).ok();
        let status = summary.as_ref().map(|summary| summary.status);
        let message = summary.as_ref().and_then(|it| it.message.as_deref());
        let message = message.unwrap_or(&exit.stderr);
        if status != Some(Status::Solved) {
            let cause = summary.as_ref().and_then(|it| it.cause);
            let interrupted = i32::from(Status::Interrupted.exit_code());
            let was_killed = exit.status.code().is_none_or(|code| code == interrupted)
                || cause == Some(Cause::Killed);
            if was_killed && !stop.is_requested() {
                std::thread::sleep(KILL_SPREAD);
            }
            if stop.is_requested() {
                let counted = summary.as_ref().map_or(0.0, |it| it.times.total);
                let has_waited = exit.elapsed.as_secs_f64() - counted > LEAST_WAIT.as_secs_f64();
                if has_waited && self.config.planner.kind == PlannerKind::Sibylsat {
                    return Ok(Ending::Starved);
                }
                return unfinished("interrupted");
            }
            disk::check_room(&self.tmp)?;
            if let Some(why) = disk::blame(cause, message) {
                return unfinished(&why);
            }
        }
        let key = &self.run.key;
        let failure = match &summary {
            Some(summary) if !summary.has_inputs(&key.domain_sha256, &key.problem_sha256) => {
                return unfinished("its domain or problem file changed while the campaign ran");
            }
            Some(summary) if summary.status != Status::Interrupted => {
                self.folder.commit(&self.run, out, summary)?;
                return Ok(Ending::Stored(summary.clone().into()));
            }
            _ if exit.is_overdue => {
                let limit = self.config.limits.time();
                let message =
                    format!("the run did not stop at its limit of {limit} and was killed");
                Failure::new(Status::TimeLimit, message)
            }
            None if exit.is_out_of_memory => Failure::new(
                Status::MemoryLimit,
                "the kernel killed the run for want of memory",
            ),
            Some(_) => return unfinished("interrupted by a signal"),
            // It could not store its result.
            None if !is_crash(exit.status) => {
                return unfinished(&format!("no result ({}): {message}", exit.status));
            }
            None => {
                let message = format!("the run crashed ({})\n{message}", exit.status);
                Failure::new(Status::PlannerError, message.trim_end())
            }
        };
        let summary = self.folder.commit_failure(&self.run, &failure)?;
        Ok(Ending::Stored(summary.into()))
    }
}

/// Whether a process ended by a panic or a fatal signal. A signal that asks it to stop, or that tells
/// of a limit on file size, is no crash.
fn is_crash(status: ExitStatus) -> bool {
    const PANIC: i32 = 101;
    let harmless = [Signal::TERM, Signal::INT, Signal::HUP, Signal::XFSZ].map(Signal::as_raw);
    status.code() == Some(PANIC) || status.signal().is_some_and(|it| !harmless.contains(&it))
}

/// Sleeps for `time`, not counting any time that the campaign is suspended.
async fn sleep_awake(time: Duration) {
    let start = Instant::now();
    while start.elapsed() < time {
        sleep(time.saturating_sub(start.elapsed())).await;
    }
}

async fn terminate(child: &mut Child) -> std::io::Result<ExitStatus> {
    if let Some(pid) = child.id().and_then(|id| Pid::from_raw(id.cast_signed())) {
        let _ = kill_process(pid, Signal::TERM);
    }
    if let Ok(status) = timeout(GRACE, child.wait()).await {
        return status;
    }
    child.kill().await?;
    child.wait().await
}

/// Reads `stderr` to its end, and returns the last part.
async fn tail(stderr: Option<ChildStderr>) -> String {
    let mut text = Vec::new();
    if let Some(mut stderr) = stderr {
        while stderr.read_buf(&mut text).await.is_ok_and(|read| read > 0) {
            text.drain(..text.len().saturating_sub(STDERR_BYTES));
        }
    }
    String::from_utf8_lossy(&text).trim().to_owned()
}
