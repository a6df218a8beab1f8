//! The processes below the warden, as `/proc` lists them.

use std::collections::HashMap;
use std::fs;

use rustix::process::{Pid, Signal, getpid, kill_process};

/// Every process below this one, parents first.
pub(super) fn descendants() -> Vec<Pid> {
    // Not every kernel lists a thread's children; there, each process is asked for its parent.
    let mut by_parent = (!fs::exists("/proc/thread-self/children").unwrap_or(false)).then(families);
    let mut found = vec![getpid()];
    let mut next = 0;
    while let Some(&parent) = found.get(next) {
        found.extend(match &mut by_parent {
            Some(by_parent) => by_parent.remove(&parent).unwrap_or_default(),
            None => children(parent),
        });
        next += 1;
    }
    found.split_off(1)
}

pub(super) fn signal_all(signal: Signal) {
    for pid in descendants() {
        // It may have ended since it was listed.
        let _ = kill_process(pid, signal);
    }
}

/// The resident and swapped bytes of all descendants.
pub(super) fn memory(limit: Option<u64>) -> u64 {
    let processes = descendants();
    let bytes = |pid: Pid, file: &str, resident: &str, swapped: &str| {
        let text = fs::read_to_string(format!("/proc/{pid}/{file}")).ok()?;
        Some((field(&text, resident)? + field(&text, swapped).unwrap_or(0)) * 1024)
    };
    let resident = |&pid: &Pid| bytes(pid, "status", "VmRSS:", "VmSwap:");
    let sum = processes.iter().filter_map(resident).sum();
    if processes.len() < 2 || limit.is_none_or(|limit| sum <= limit) {
        return sum;
    }
    // Pages that forked workers share must count once. That is slow to learn, so it is only asked
    // for when it decides.
    let share =
        |pid: &Pid| bytes(*pid, "smaps_rollup", "Pss:", "SwapPss:").or_else(|| resident(pid));
    processes.iter().filter_map(share).sum()
}

/// The resident bytes of the process that started this one.
pub(super) fn parent_memory() -> u64 {
    let status = fs::read_to_string(format!(
        "/proc/{}/status",
        std::os::unix::process::parent_id()
    ));
    field(&status.unwrap_or_default(), "VmRSS:").unwrap_or(0) * 1024
}

/// The number after `name` at the start of a line.
pub(super) fn field(text: &str, name: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{parent}/task"));
    let mut children = Vec::new();
    for thread in threads.into_iter().flatten().flatten() {
        let list = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
        children.extend(list.split_whitespace().filter_map(parse_pid));
    }
    children
}

fn families() -> HashMap<Pid, Vec<Pid>> {
    let parent_and_child = |entry: fs::DirEntry| {
        let child = parse_pid(entry.file_name().to_str()?)?;
        let stat = fs::read(entry.path().join("stat")).ok()?;
        // The name in parentheses may hold anything; the state and the parent follow it.
        let after_name = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
        Some((parse_pid(after_name.split_whitespace().nth(1)?)?, child))
    };
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut by_parent = HashMap::<_, Vec<_>>::new();
    for (parent, child) in entries.filter_map(parent_and_child) {
        by_parent.entry(parent).or_default().push(child);
    }
    by_parent
}

fn parse_pid(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok()?)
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
        let found = families().remove(&getpid());
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(found, Some(vec![Pid::from_child(&child)]));
    }
}
