//! A program to run, and how it ended.

use std::ffi::OsString;
use std::time::Duration;
use std::{fmt, io};

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::scan::Scanned;

/// How often a wait looks at a cancel flag.
pub(crate) const CANCEL_CHECK: Duration = Duration::from_millis(10);

#[derive(Serialize, Deserialize)]
pub(crate) struct Job {
    pub program: OsString,
    pub args: Vec<OsString>,
    pub folder: OsString,
    /// The limit on wall-clock time.
    pub time: Option<Duration>,
    /// The limit on the bytes that the whole process tree has resident or swapped out.
    pub memory: Option<u64>,
    pub handling: Handling,
}

/// How a program is stopped, and how much of its output is kept.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Handling {
    /// The time between SIGTERM and SIGKILL at the time limit.
    pub grace: Duration,
    /// The most bytes of stdout to report whole.
    pub transcript_room: usize,
}

pub(crate) fn scratch_folder() -> io::Result<TempDir> {
    tempfile::Builder::new().prefix("htnflex-").tempdir()
}

/// How a program ended. `stdout` and `stderr` hold the start and the end of each stream.
#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    pub end: End,
    pub stdout: String,
    pub stderr: String,
    /// All of stdout, if the job had room for it.
    pub transcript: Option<String>,
    /// The last whole IPC plan on stdout.
    pub plan: Scanned,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum End {
    Exit(i32),
    Signal(i32),
    TimeLimit,
    MemoryLimit,
    Interrupted,
}

impl End {
    /// The signal that ended the program or, as a shell tells it, its last command.
    pub fn signal(self) -> Option<i32> {
        match self {
            Self::Signal(signal) => Some(signal),
            Self::Exit(code @ 129..) => Some(code - 128),
            _ => None,
        }
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Exit(code) => write!(f, "exited with code {code}"),
            Self::Signal(libc::SIGABRT) => f.write_str("was ended by SIGABRT"),
            Self::Signal(libc::SIGKILL) => f.write_str("was ended by SIGKILL"),
            Self::Signal(libc::SIGSEGV) => f.write_str("was ended by SIGSEGV"),
            Self::Signal(libc::SIGTERM) => f.write_str("was ended by SIGTERM"),
            Self::Signal(libc::SIGXFSZ) => f.write_str("wrote a file past the limit on file size"),
            Self::Signal(number) => write!(f, "was ended by signal {number}"),
            Self::TimeLimit => f.write_str("was stopped at the time limit"),
            Self::MemoryLimit => f.write_str("was stopped at the memory limit"),
            Self::Interrupted => f.write_str("was interrupted"),
        }
    }
}

/// What one or more programs used, with all that they started.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Usage {
    /// Wall-clock time.
    pub elapsed: Duration,
    /// User and system time.
    pub cpu: Duration,
    /// The most bytes that the process tree had at one time.
    pub peak_memory: u64,
}

impl Usage {
    /// Adds work that ran after this one.
    pub fn add(&mut self, later: Self) {
        self.elapsed += later.elapsed;
        self.cpu += later.cpu;
        self.peak_memory = self.peak_memory.max(later.peak_memory);
    }
}
