//! What `/proc` tells of processes. One that has ended, or is hidden, tells nothing.

use std::collections::HashSet;
use std::fmt::Display;
use std::fs;
use std::time::Duration;

use htnflex_base::clock::Instant;
use procfs::FromRead;
pub use procfs::process::Status;
use procfs::process::{Process, all_processes};
use rustix::process::Pid;

/// `process` is an id, or `self`.
pub fn status(process: impl Display) -> Option<Status> {
    let bytes = fs::read(format!("/proc/{process}/status")).ok()?;
    // The kernel may cut a process's name in the middle of a character, which procfs would refuse.
    Status::from_read(String::from_utf8_lossy(&bytes).as_bytes()).ok()
}

/// One of the sizes in a process's status, in bytes. It is 0 where the kernel does not tell.
pub fn bytes(process: impl Display, kibibytes: fn(&Status) -> Option<u64>) -> u64 {
    status(process).as_ref().and_then(kibibytes).unwrap_or(0) * 1024
}

/// The bytes that a process has resident or swapped out.
pub(crate) fn memory(pid: Pid) -> u64 {
    bytes(pid, |status| {
        Some(status.vmrss? + status.vmswap.unwrap_or(0))
    })
}

/// Like [`memory`], with only its share of the pages that others use too. This is slow to learn.
pub(crate) fn proportional_memory(pid: Pid) -> Option<u64> {
    let rollup = Process::new(pid.as_raw_pid()).ok()?.smaps_rollup().ok()?;
    let sizes = &rollup.memory_map_rollup.0.first()?.extension.map;
    Some(sizes.get("Pss")? + sizes.get("SwapPss").unwrap_or(&0))
}

pub(crate) fn processes() -> impl Iterator<Item = Pid> {
    let all = all_processes().into_iter().flatten().flatten();
    all.filter_map(|process| Pid::from_raw(process.pid))
}

/// False for a zombie, unless threads of it still run.
pub(crate) fn is_alive(pid: Pid) -> bool {
    status(pid).is_some_and(|status| !status.state.starts_with(['Z', 'X']) || status.threads > 1)
}

/// `found`, and then every process below them.
pub(crate) fn with_descendants(mut found: Vec<Pid>) -> Vec<Pid> {
    // Not every kernel lists a thread's children; there, each process is asked for its parent.
    let parents = (!fs::exists("/proc/thread-self/children").unwrap_or(false)).then(parents);
    let mut seen: HashSet<_> = found.iter().copied().collect();
    let mut next = 0;
    while let Some(&parent) = found.get(next) {
        let children = match &parents {
            Some(pairs) => {
                let own = pairs.iter().filter(|(other, _)| *other == parent);
                own.map(|&(_, child)| child).collect()
            }
            None => children(parent),
        };
        found.extend(children.into_iter().filter(|&child| seen.insert(child)));
        next += 1;
    }
    found
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = Process::new(parent.as_raw_pid()).and_then(|process| process.tasks());
    let threads = threads.into_iter().flatten().flatten();
    let children = threads.flat_map(|thread| thread.children().unwrap_or_default());
    children
        .filter_map(|child| Pid::from_raw(child.cast_signed()))
        .collect()
}

/// A pair of parent and child for each process.
fn parents() -> Vec<(Pid, Pid)> {
    let pair = |child| Some((Pid::from_raw(status(child)?.ppid)?, child));
    processes().filter_map(pair).collect()
}

/// The time of the thread that starts it, without what that spends waiting for a processor. So a
/// share of time that it measures does not shrink on a busy machine.
pub struct Stopwatch {
    pub start: Instant,
    thread: Option<Process>,
    waited_before: Duration,
}

impl Stopwatch {
    pub fn start() -> Self {
        let thread = Process::new(rustix::thread::gettid().as_raw_pid()).ok();
        Self {
            start: Instant::now(),
            waited_before: waited(thread.as_ref()),
            thread,
        }
    }

    pub fn elapsed(&self) -> Duration {
        (self.start.elapsed() + self.waited_before).saturating_sub(waited(self.thread.as_ref()))
    }
}

fn waited(thread: Option<&Process>) -> Duration {
    let account = thread.and_then(|thread| thread.schedstat().ok());
    Duration::from_nanos(account.map_or(0, |account| account.run_delay))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_child_is_found_without_the_kernels_list() {
        let mut child = std::process::Command::new("sleep")
            .arg("60")
            .spawn()
            .unwrap();
        let mut found = parents();
        child.kill().unwrap();
        child.wait().unwrap();
        let this = rustix::process::getpid();
        found.retain(|&(parent, _)| parent == this);
        assert_eq!(found, [(this, Pid::from_child(&child))]);
    }
}
