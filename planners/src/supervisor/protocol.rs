//! What htnflex and its supervisor say to each other: one JSON value a line.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::net::UnixStream;

use serde::{Deserialize, Serialize};

use crate::process::{Job, Report};

/// The supervisor's process name. It lacks "htnflex", so that `pkill -9 htnflex` spares it, and
/// fits the kernel's 15 bytes.
pub(super) const NAME: &str = "plan-supervisor";

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Run(Job),
    /// Kills the job that is running, if any.
    Stop,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// The scratch folder's path.
    Ready(OsString),
    /// The job's process group.
    Started(i32),
    Ended(Report),
    Failed {
        message: String,
        is_disk_full: bool,
    },
}

pub(super) fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    socket.write_all(&line)
}
