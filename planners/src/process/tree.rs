//! Finds, measures, signals and reaps the processes of one program.

use std::time::Duration;

use rustix::process::{Pid, Signal, getpid, getppid, kill_process, kill_process_group};

use super::job::{End, Usage};
use super::system;
use crate::proc;

/// What kind of process has started the program, which decides how its tree can be found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A user's program, which has children and memory of its own. The tree is then the planner's
    /// process group, all processes below that, and the groups that those were seen to lead.
    Host,
    /// A supervisor, which adopts orphans and runs nothing else. The tree is then all that is below it.
    Supervisor {
        /// The command's resident bytes when it set the memory limit for all programs of the attempt.
        parent_at_start: u64,
    },
}

impl Role {
    pub fn supervisor() -> Self {
        Self::Supervisor {
            parent_at_start: parent_memory(),
        }
    }
}

pub(super) struct Tree {
    role: Role,
    leader: Pid,
    groups: Vec<Pid>,
    /// The kernel's count of a child's peak memory includes the copy of the host that it began as, so
    /// only a peak above this is the child's own.
    inherited_peak: u64,
    pub leader_end: Option<End>,
    /// Whether a child is still to be reaped.
    pub has_children: bool,
    pub cpu: Duration,
    pub peak_memory: u64,
}

impl Tree {
    pub fn new(role: Role, leader: Pid) -> Self {
        Self {
            role,
            leader,
            groups: vec![leader],
            inherited_peak: match role {
                // With room for the error in the kernel's counts.
                Role::Host => 2 * proc::bytes("self", |status| status.vmhwm),
                Role::Supervisor { .. } => 0,
            },
            leader_end: None,
            has_children: true,
            cpu: Duration::ZERO,
            peak_memory: 0,
        }
    }

    fn members(&mut self) -> Vec<Pid> {
        if self.role != Role::Host {
            return proc::with_descendants(vec![getpid()]).split_off(1);
        }
        let is_in_group =
            |&pid: &Pid| system::group_of(pid).is_some_and(|it| self.groups.contains(&it));
        let members = proc::with_descendants(proc::processes().filter(is_in_group).collect());
        // A group without members is forgotten, as its id may be given out again.
        let mut groups: Vec<_> = members
            .iter()
            .filter_map(|&it| system::group_of(it))
            .collect();
        groups.retain(|group| self.groups.contains(group) || members.contains(group));
        groups.dedup();
        self.groups = groups;
        members
    }

    pub fn signal(&mut self, signal: Signal) {
        // Any of them may have ended since it was listed.
        for pid in self.members() {
            let _ = kill_process(pid, signal);
        }
        // This also reaches what was forked meanwhile.
        if self.role == Role::Host && signal == Signal::KILL {
            for &group in &self.groups {
                let _ = kill_process_group(group, signal);
            }
        }
    }

    /// Collects the children that have ended. A host's own are in other groups.
    pub fn reap(&mut self) {
        let leader = self.leader.as_raw_pid();
        let among = match self.role {
            Role::Host => -leader,
            Role::Supervisor { .. } => -1,
        };
        while self.has_children {
            match system::reap(among) {
                Ok(Some(child)) => {
                    if child.pid == leader {
                        self.leader_end = Some(child.end);
                    }
                    self.add(child.usage);
                }
                Ok(None) => break,
                Err(_) => self.has_children = false,
            }
        }
    }

    fn add(&mut self, reaped: Usage) {
        self.cpu += reaped.cpu;
        // A peak between two samples shows in the kernel's count.
        if reaped.peak_memory > self.inherited_peak {
            self.peak_memory = self.peak_memory.max(reaped.peak_memory);
        }
    }

    pub fn is_gone(&mut self) -> bool {
        self.reap();
        !self.has_children
            && (self.role != Role::Host || !self.members().into_iter().any(proc::is_alive))
    }

    /// Samples the resident and swapped bytes of all members, and says whether they are above `limit`.
    pub fn exceeds(&mut self, limit: Option<u64>) -> bool {
        // What the built-in planner takes meanwhile comes out of the same limit.
        let taken = match self.role {
            Role::Host => 0,
            Role::Supervisor { parent_at_start } => parent_memory().saturating_sub(parent_at_start),
        };
        let limit = limit.map_or(u64::MAX, |limit| limit.saturating_sub(taken));
        let members = self.members();
        let mut used: u64 = members.iter().copied().map(proc::memory).sum();
        // Pages that forked workers share must count once. That is slow to learn, so it is only
        // asked for when it decides.
        if members.len() > 1 && used > limit {
            let share = |pid| proc::proportional_memory(pid).unwrap_or_else(|| proc::memory(pid));
            used = members.into_iter().map(share).sum();
        }
        self.peak_memory = self.peak_memory.max(used);
        used > limit
    }
}

/// The resident bytes of the command that a supervisor serves.
fn parent_memory() -> u64 {
    getppid().map_or(0, |parent| proc::bytes(parent, |status| status.vmrss))
}
