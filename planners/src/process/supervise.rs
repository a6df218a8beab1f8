//! Runs one program until it ends or meets a limit, and then ends all that it started.
//!
//! It blocks the calling thread, starts no other, and handles no signal.

use std::io;
use std::os::fd::OwnedFd;
use std::process::{Command, Stdio};
use std::time::Duration;

use htnflex_base::clock::Instant;
use rustix::process::{Pid, PidfdFlags, Signal, pidfd_open};

use super::job::{CANCEL_CHECK, End, Job, Report, Usage};
use super::pipes::Pipes;
use super::system;
use super::tree::{Role, Tree};
use crate::ceiling;

/// How often the memory of the process tree is sampled.
const MEMORY_CHECK: Duration = Duration::from_millis(20);
/// How often a wait for killed processes looks whether they are gone.
const DEATH_CHECK: Duration = Duration::from_millis(2);
/// After a program's end, its helpers, such as a `tee`, get this long to pass on its last output.
const LINGER: Duration = Duration::from_millis(200);
/// The killing stops after this long, since a process that is stuck in the kernel or belongs to another
/// user cannot be killed.
const GIVE_UP: Duration = Duration::from_secs(10);

/// Runs `job`. `started` is told the program's process group as soon as there is one.
pub(crate) fn run(
    job: &Job,
    role: Role,
    is_cancelled: &dyn Fn() -> bool,
    started: impl FnOnce(Pid),
) -> io::Result<Report> {
    let (start, kills_before) = (Instant::now(), ceiling::out_of_memory_kills());
    let mut command = Command::new(&job.program);
    command.args(&job.args).current_dir(&job.folder);
    system::confine(&mut command, job.memory);
    let piped = command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.stdin(Stdio::null()).spawn()?;
    let leader = Pid::from_child(&child);
    started(leader);

    let mut running = Running {
        job,
        is_cancelled,
        tree: Tree::new(role, leader),
        pipes: Pipes::new(&mut child, job),
        leader: pidfd_open(leader, PidfdFlags::empty()).ok(),
    };
    let end = running.until_all_ended().ok_or_else(|| {
        io::Error::other(
            "its exit code is lost, as this process ignores SIGCHLD or reaps every child",
        )
    })?;
    let out_of_memory =
        end.signal() == Some(libc::SIGKILL) && ceiling::out_of_memory_kills() > kills_before;
    let usage = Usage {
        elapsed: start.elapsed(),
        cpu: running.tree.cpu,
        peak_memory: running.tree.peak_memory,
    };
    let mut report = running.pipes.into_report(end, usage);
    if out_of_memory || was_refused_memory(&report) {
        report.end = End::MemoryLimit;
    }
    Ok(report)
}

/// Under `ulimit -v` a program is not killed, but fails in its own way when it is refused memory.
fn was_refused_memory(report: &Report) -> bool {
    const WORDS: [&str; 7] = [
        "bad_alloc",
        "cannot allocate",
        "memory allocation",
        "memory exhausted",
        "memoryerror",
        "out of memory",
        "could not reserve",
    ];
    let has_failed = matches!(report.end, End::Exit(1..) | End::Signal(_));
    ceiling::address_space().is_some_and(|limit| {
        let stderr = report.stderr.to_lowercase();
        let is_full = report.usage.peak_memory >= limit / 4 * 3;
        has_failed && (is_full || WORDS.iter().any(|words| stderr.contains(words)))
    })
}

struct Running<'a> {
    job: &'a Job,
    is_cancelled: &'a dyn Fn() -> bool,
    tree: Tree,
    pipes: Pipes,
    /// This becomes readable once the program has ended. Before Linux 5.3 there is none, and the end is
    /// noticed at the next check.
    leader: Option<OwnedFd>,
}

impl Running<'_> {
    /// Waits for the program, and then ends all that it started. Returns `None` if somebody else reaped
    /// it.
    fn until_all_ended(&mut self) -> Option<End> {
        let has_ended = |tree: &mut Tree| {
            tree.reap();
            tree.leader_end.is_some() || !tree.has_children
        };
        let stop = self.wait(self.job.time.unwrap_or(Duration::MAX), has_ended);
        let end = stop.or(self.tree.leader_end);
        self.leader = None;
        let grace = self.job.handling.grace;
        if stop.is_none() {
            self.wait(LINGER, Tree::is_gone);
        } else if stop == Some(End::TimeLimit) && !grace.is_zero() {
            self.tree.signal(Signal::TERM);
            self.wait(grace, Tree::is_gone);
        }
        // Whatever a dying process forked is killed in the next round.
        let start = Instant::now();
        while !self.tree.is_gone() && start.elapsed() < GIVE_UP {
            self.tree.signal(Signal::KILL);
            self.pipes.read(DEATH_CHECK, None);
        }
        end
    }

    /// Reads output until `is_done`, or else returns what stopped the wait.
    fn wait(&mut self, time: Duration, is_done: impl Fn(&mut Tree) -> bool) -> Option<End> {
        let (start, mut sampled) = (Instant::now(), Instant::now());
        while !is_done(&mut self.tree) {
            let time_left = time.saturating_sub(start.elapsed());
            if (self.is_cancelled)() {
                return Some(End::Interrupted);
            } else if time_left.is_zero() {
                return Some(End::TimeLimit);
            } else if sampled.elapsed() >= MEMORY_CHECK {
                if self.tree.exceeds(self.job.memory) {
                    return Some(End::MemoryLimit);
                }
                sampled = Instant::now();
            }
            self.pipes
                .read(time_left.min(CANCEL_CHECK), self.leader.as_ref());
        }
        None
    }
}
