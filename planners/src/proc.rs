//! What `/proc` tells of processes. One that has ended, or is hidden, tells nothing.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::Read;

use rustix::process::Pid;

const USUAL_BYTES: usize = 4096;

/// A file with a name and a value on each line.
#[derive(Default)]
pub struct Fields(String);

impl Fields {
    /// `file` is below `/proc`.
    pub fn read(file: impl Display) -> Self {
        // These files tell no size, so `fs::read` would ask for it and then take eight small bites.
        let mut bytes = Vec::with_capacity(USUAL_BYTES);
        let file = File::open(format!("/proc/{file}"));
        let _ = file.and_then(|it| it.take(u64::MAX).read_to_end(&mut bytes));
        // A process's name may hold any bytes.
        Self(String::from_utf8_lossy(&bytes).into_owned())
    }

    pub fn status(pid: Pid) -> Self {
        Self::read(format_args!("{pid}/status"))
    }

    pub fn own_status() -> Self {
        Self::read("self/status")
    }

    /// The word after `name` at the start of a line.
    pub fn word(&self, name: &str) -> Option<&str> {
        let rest = self.0.lines().find_map(|line| line.strip_prefix(name))?;
        rest.split_whitespace().next()
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.word(name)?.parse().ok()
    }

    pub fn bytes(&self, name: &str) -> Option<u64> {
        Some(self.number(name)? * 1024)
    }
}

pub(crate) fn processes() -> impl Iterator<Item = Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| parse_pid(entry.file_name().to_str()?))
}

/// False for a zombie, unless threads of it still run.
pub(crate) fn is_alive(pid: Pid) -> bool {
    let status = Fields::status(pid);
    !matches!(status.word("State:"), None | Some("Z" | "X")) || status.number("Threads:") > Some(1)
}

/// `found`, and then every process below them.
pub(crate) fn with_descendants(mut found: Vec<Pid>) -> Vec<Pid> {
    // Not every kernel lists a thread's children; there, each process is asked for its parent.
    let parents = (!fs::exists("/proc/thread-self/children").unwrap_or(false)).then(parents);
    let mut seen: std::collections::HashSet<_> = found.iter().copied().collect();
    let mut next = 0;
    while let Some(&parent) = found.get(next) {
        let children = match &parents {
            Some(pairs) => (pairs.iter().filter(|it| it.0 == parent).map(|it| it.1)).collect(),
            None => children(parent),
        };
        found.extend(children.into_iter().filter(|&child| seen.insert(child)));
        next += 1;
    }
    found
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

/// Each process, after its parent.
fn parents() -> Vec<(Pid, Pid)> {
    let parent = |child| parse_pid(Fields::status(child).word("PPid:")?);
    let pairs = processes().filter_map(|child| Some((parent(child)?, child)));
    pairs.collect()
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
        let mut found = parents();
        child.kill().unwrap();
        child.wait().unwrap();
        let this = rustix::process::getpid();
        found.retain(|&(parent, _)| parent == this);
        assert_eq!(found, [(this, Pid::from_child(&child))]);
    }
}
