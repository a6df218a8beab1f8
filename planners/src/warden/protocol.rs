//! What htnflex and its warden say to each other: one JSON value a line.

use std::ffi::OsString;
use std::time::Duration;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

use crate::limits::Usage;

#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    Run(Job),
    /// Kills the job that is running, if any.
    Stop,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Job {
    pub program: OsString,
    pub args: Vec<OsString>,
    pub folder: OsString,
    pub time: Option<Duration>,
    pub memory: Option<u64>,
    /// The time between SIGTERM and SIGKILL at the time limit.
    pub grace: Duration,
    /// The most bytes of stdout to report whole.
    pub transcript_room: usize,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    /// The scratch folder's path.
    Ready(OsString),
    /// The job's process group.
    Started(i32),
    Ended(Report),
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    pub end: End,
    pub stdout: String,
    pub stderr: String,
    /// All of stdout, if the job had room for it.
    pub transcript: Option<String>,
    /// The last whole IPC plan on stdout.
    pub plan: Option<String>,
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

pub(crate) fn line(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    Ok(line)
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
