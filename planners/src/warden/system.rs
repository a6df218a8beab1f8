//! Process attributes and accounting that the standard library does not offer.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use rustix::process::{self, Resource, Rlimit, Signal};

use crate::limits::Usage;

/// Makes this process the parent of every orphan below it, and gives it the warden's name.
pub(super) fn become_warden() -> io::Result<()> {
    process::set_child_subreaper(Some(process::getpid()))?;
    // The name only tells the warden from htnflex in process lists.
    let _ = std::fs::write("/proc/self/comm", super::NAME);
    Ok(())
}

/// Gives the program a process group of its own, ends it with the warden, and keeps it from filling
/// the disk with a core dump or with one endless file.
#[expect(unsafe_code, reason = "`pre_exec` has no safe counterpart")]
pub(super) fn confine(command: &mut Command, memory: Option<u64>) {
    const LEAST_FILE_LIMIT: u64 = 1 << 30;
    let lower = |resource, bytes: u64| {
        let Rlimit { current, maximum } = process::getrlimit(resource);
        let current = Some(current.map_or(bytes, |current| current.min(bytes)));
        process::setrlimit(resource, Rlimit { current, maximum })
    };
    let confine = move || {
        process::set_parent_process_death_signal(Some(Signal::KILL))?;
        lower(Resource::Core, 0)?;
        if let Some(memory) = memory {
            lower(Resource::Fsize, memory.max(LEAST_FILE_LIMIT))?;
        }
        Ok(())
    };
    // SAFETY: the closure makes plain system calls; it neither allocates nor takes a lock.
    unsafe { command.process_group(0).pre_exec(confine) };
}

/// The CPU time of all children reaped so far, and the peak memory of the largest.
#[expect(unsafe_code, reason = "rustix lacks `getrusage`")]
pub(super) fn reaped_usage() -> Usage {
    // SAFETY: all zeros is a valid `rusage`, and the call writes to nothing else.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage);
        usage
    };
    let whole = |count| u64::try_from(count).unwrap_or(0);
    let time = |time: libc::timeval| {
        Duration::from_secs(whole(time.tv_sec)) + Duration::from_micros(whole(time.tv_usec))
    };
    Usage {
        elapsed: Duration::ZERO,
        cpu: time(usage.ru_utime) + time(usage.ru_stime),
        peak_memory: whole(usage.ru_maxrss) * 1024,
    }
}

/// How many processes the kernel has killed for want of memory, in any control group.
pub(super) fn out_of_memory_kills() -> Option<u64> {
    let counters = std::fs::read_to_string("/proc/vmstat").ok()?;
    super::tree::field(&counters, "oom_kill ")
}
