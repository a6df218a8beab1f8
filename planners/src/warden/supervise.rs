//! Runs one program until it ends or meets a limit, and then ends all that it started.

use std::io;
use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::io::Errno;
use rustix::process::{Pid, Signal, WaitOptions, wait};
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::process::{ChildStderr, ChildStdout};
use tokio::signal::unix::{self, SignalKind};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, timeout};

use super::protocol::{End, Job, Report, Request};
use super::{system, tree};
use crate::limits::Usage;
use crate::output::{Excerpt, Transcript};
use crate::scan::Scanner;

const MEMORY_CHECK: Duration = Duration::from_millis(20);
/// What a program's helpers, such as a `tee`, get to pass on its last output.
const LINGER: Duration = Duration::from_millis(200);
/// A process stuck in the kernel, or one of another user, cannot be killed.
const GIVE_UP: Duration = Duration::from_secs(10);

pub(super) async fn run(
    job: &Job,
    requests: &mut UnboundedReceiver<Request>,
    started: impl FnOnce(i32) -> io::Result<()>,
) -> io::Result<Report> {
    let exits = unix::signal(SignalKind::child())?;
    let (start, before) = (Instant::now(), system::reaped_usage());
    let kills_before = system::out_of_memory_kills();

    let mut command = Command::new(&job.program);
    command.args(&job.args).current_dir(&job.folder);
    system::confine(&mut command, job.memory);
    let piped = command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.stdin(Stdio::null()).spawn()?;
    let mut watch = Watch {
        leader: Pid::from_child(&child),
        leader_end: None,
        exits,
        memory: job.memory,
        peak_memory: 0,
        parent_at_start: tree::parent_memory(),
    };
    // If htnflex is gone, the closed socket stops the job.
    let _ = started(watch.leader.as_raw_pid());

    let (mut stdout, mut stderr) = (Excerpt::default(), Excerpt::default());
    let mut scanner = Scanner::within(job.memory);
    let mut transcript = Transcript::within(job.transcript_room);
    let end = {
        let reading = async {
            tokio::join!(
                drain(child.stdout.take().map(ChildStdout::from_std), |bytes| {
                    stdout.feed(bytes);
                    scanner.feed(bytes);
                    transcript.feed(bytes);
                }),
                drain(child.stderr.take().map(ChildStderr::from_std), |bytes| {
                    stderr.feed(bytes);
                }),
            )
        };
        let watching = watch.until_all_ended(job, requests);
        tokio::pin!(reading, watching);
        tokio::select! {
            _ = &mut reading => watching.await,
            end = &mut watching => {
                let _ = timeout(GIVE_UP, reading).await;
                end
            }
        }
    };

    // A peak between two samples shows in the kernel's count, which is over all jobs so far.
    let after = system::reaped_usage();
    if after.peak_memory > before.peak_memory {
        watch.peak_memory = watch.peak_memory.max(after.peak_memory);
    }
    let killed = end == End::Signal(libc::SIGKILL) || end == End::Exit(128 + libc::SIGKILL);
    let out_of_memory = killed && system::out_of_memory_kills() > kills_before;
    Ok(Report {
        end: if out_of_memory { End::MemoryLimit } else { end },
        stdout: stdout.into_text(),
        stderr: stderr.into_text(),
        transcript: transcript.into_text(),
        plan: scanner.finish(end == End::Exit(0)),
        usage: Usage {
            elapsed: start.elapsed(),
            cpu: after.cpu.saturating_sub(before.cpu),
            peak_memory: watch.peak_memory,
        },
    })
}

async fn drain(pipe: Option<io::Result<impl AsyncRead + Unpin>>, mut sink: impl FnMut(&[u8])) {
    let Some(Ok(mut pipe)) = pipe else { return };
    let mut buffer = vec![0; 1 << 16];
    while let Ok(count @ 1..) = pipe.read(&mut buffer).await {
        sink(&buffer[..count]);
        // A flood must not delay the checks of the limits.
        tokio::task::yield_now().await;
    }
}

struct Watch {
    leader: Pid,
    leader_end: Option<End>,
    exits: unix::Signal,
    memory: Option<u64>,
    peak_memory: u64,
    parent_at_start: u64,
}

/// Whose end to wait for.
#[derive(Clone, Copy, PartialEq)]
enum Awaited {
    Leader,
    All,
}

impl Watch {
    async fn until_all_ended(&mut self, job: &Job, stop: &mut UnboundedReceiver<Request>) -> End {
        let time = job.time.unwrap_or(Duration::MAX);
        let end = self.wait(Awaited::Leader, time, stop).await;
        match end {
            End::Exit(_) | End::Signal(_) => {
                self.wait(Awaited::All, LINGER, stop).await;
            }
            End::TimeLimit if !job.grace.is_zero() => {
                tree::signal_all(Signal::TERM);
                self.wait(Awaited::All, job.grace, stop).await;
            }
            _ => {}
        }
        let _ = timeout(GIVE_UP, self.kill_all()).await;
        end
    }

    async fn wait(
        &mut self,
        awaited: Awaited,
        time: Duration,
        stop: &mut UnboundedReceiver<Request>,
    ) -> End {
        let time_limit = sleep(time);
        tokio::pin!(time_limit);
        let mut samples = interval_at(Instant::now() + MEMORY_CHECK, MEMORY_CHECK);
        samples.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let all_ended = self.reap();
            if let Some(end) = self.leader_end
                && (all_ended || awaited == Awaited::Leader)
            {
                return end;
            }
            tokio::select! {
                _ = self.exits.recv() => {}
                _ = stop.recv() => return End::Interrupted,
                () = &mut time_limit => return End::TimeLimit,
                _ = samples.tick() => {
                    // What the built-in planner takes meanwhile comes out of the same limit.
                    let taken = tree::parent_memory().saturating_sub(self.parent_at_start);
                    let limit = self.memory.map(|limit| limit.saturating_sub(taken));
                    let used = tree::memory(limit);
                    self.peak_memory = self.peak_memory.max(used);
                    if limit.is_some_and(|limit| used > limit) {
                        return End::MemoryLimit;
                    }
                }
            }
        }
    }

    /// Whatever a dying process forked comes to the warden, and is killed in the next round.
    async fn kill_all(&mut self) {
        while !self.reap() {
            tree::signal_all(Signal::KILL);
            let _ = timeout(MEMORY_CHECK, self.exits.recv()).await;
        }
    }

    /// Collects the children that have ended, and says whether none is left.
    fn reap(&mut self) -> bool {
        loop {
            match wait(WaitOptions::NOHANG) {
                Ok(Some((pid, status))) if pid == self.leader => {
                    let signal = status.terminating_signal().map(End::Signal);
                    self.leader_end = signal.or(status.exit_status().map(End::Exit));
                }
                Ok(Some(_)) | Err(Errno::INTR) => {}
                Ok(None) => return false,
                Err(_) => return true,
            }
        }
    }
}
