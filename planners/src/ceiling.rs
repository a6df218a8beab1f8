//! Limits on memory that are set from outside: `ulimit -v`, and a control group's.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::process::{Resource, getrlimit};

const GROUPS: &str = "/sys/fs/cgroup";

static WAS_REFUSED: AtomicBool = AtomicBool::new(false);

/// The bytes that each process may map.
pub fn address_space() -> Option<u64> {
    getrlimit(Resource::As).current
}

/// The bytes that this process shares with the others of its control group.
pub fn control_group() -> Option<u64> {
    let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
    tightest(&memberships, Path::new(GROUPS))
}

/// The lowest memory limit of the groups in `memberships` and their parents. A container sees its own
/// group at the root, whatever its path, so missing folders are passed over.
fn tightest(memberships: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| fs::read_to_string(root.join::<&Path>(group).join(file)).ok();
        let limits = Path::new(group).ancestors().filter_map(read);
        limits.filter_map(|it| it.trim().parse().ok()).min()
    };
    memberships.lines().filter_map(limit).min()
}

/// How many processes the kernel has killed for want of memory, in any control group.
pub fn out_of_memory_kills() -> Option<u64> {
    u64::try_from(*procfs::vmstat().ok()?.get("oom_kill")?).ok()
}

/// Under `ulimit -v`, keeps each new thread from mapping 64 MiB for a heap of its own.
pub fn share_one_heap() {
    #[cfg(target_env = "gnu")]
    #[expect(unsafe_code, reason = "`mallopt` has no safe counterpart")]
    if address_space().is_some() {
        // SAFETY: the call takes two numbers, and changes no memory that is in use.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Under `ulimit -v`, lets the command end in order when it is refused memory.
///
/// Rust and C++ both abort then. This holds the aborting thread in a signal handler, so that the
/// watchdog can see [`was_refused`], store the run and exit. An allocator of our own would not do,
/// since the SAT solvers allocate through C and C++.
#[expect(unsafe_code, reason = "no safe handler can hold its thread")]
pub fn hold_aborts() {
    if address_space().is_none() {
        return;
    }
    let hold = || {
        WAS_REFUSED.store(true, Ordering::SeqCst);
        std::thread::sleep(Duration::from_secs(30));
    };
    // SAFETY: an atomic store and a sleep are safe in a signal handler.
    let _ = unsafe { signal_hook::low_level::register(libc::SIGABRT, hold) };
}

pub fn was_refused() -> bool {
    WAS_REFUSED.load(Ordering::SeqCst)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_a_group_and_its_parents_holds() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/memory.max", "500\n"),
            ("a/b/memory.max", "max\n"),
            ("a/b/c/memory.max", "700\n"),
            ("memory/memory.limit_in_bytes", "300\n"),
        ] {
            let file = root.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, limit).unwrap();
        }
        let limit = |memberships| tightest(memberships, root.path());
        assert_eq!(limit("0::/a/b/c\n"), Some(500));
        assert_eq!(limit("5:cpu:/a\n4:memory:/docker/1f\n0::/\n"), Some(300));
        assert_eq!(limit("0::/other\n"), None);
    }
}
