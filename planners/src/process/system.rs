//! Process attributes and accounting that the standard library does not offer.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use rustix::process::{self, Pid, Resource, Rlimit, Signal};

use super::job::{End, Usage};

/// Gives the program a process group of its own, ends it with the calling thread, and keeps it from
/// filling the disk with a core dump or with one endless file.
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

/// A child that has ended.
pub(super) struct Reaped {
    pub pid: i32,
    pub end: End,
    /// With the children that it waited for. The peak is that of the largest.
    pub usage: Usage,
}

/// Collects a child that has ended, if one has. `among` is as for `waitpid`. Fails if it names none.
#[expect(unsafe_code, reason = "rustix lacks `wait4`")]
pub(super) fn reap(among: i32) -> io::Result<Option<Reaped>> {
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it and to `status`.
    let (pid, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        let pid = libc::wait4(among, &raw mut status, libc::WNOHANG, &raw mut usage);
        (pid, usage)
    };
    if pid < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((pid > 0).then(|| Reaped {
        pid,
        end: if libc::WIFSIGNALED(status) {
            End::Signal(libc::WTERMSIG(status))
        } else {
            End::Exit(libc::WEXITSTATUS(status))
        },
        usage: Usage {
            elapsed: Duration::ZERO,
            cpu: cpu(&usage),
            peak_memory: whole(usage.ru_maxrss) * 1024,
        },
    }))
}

/// The user and system time of this process, and of all that it has waited for.
pub fn cpu_time() -> Duration {
    cpu(&usage_of(libc::RUSAGE_SELF)) + cpu(&usage_of(libc::RUSAGE_CHILDREN))
}

#[expect(unsafe_code, reason = "rustix lacks `getrusage`")]
fn usage_of(who: libc::c_int) -> libc::rusage {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(who, &raw mut usage);
        usage
    }
}

fn cpu(usage: &libc::rusage) -> Duration {
    let time = |time: libc::timeval| {
        Duration::from_secs(whole(time.tv_sec)) + Duration::from_micros(whole(time.tv_usec))
    };
    time(usage.ru_utime) + time(usage.ru_stime)
}

fn whole(count: i64) -> u64 {
    u64::try_from(count).unwrap_or(0)
}

#[expect(
    unsafe_code,
    reason = "rustix's `getpgid` takes for granted that no group is 0"
)]
pub(super) fn group_of(pid: Pid) -> Option<Pid> {
    // SAFETY: the call takes a number and returns one.
    Pid::from_raw(unsafe { libc::getpgid(pid.as_raw_pid()) }.max(0))
}
