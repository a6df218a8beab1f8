//! What strikes a program from outside, and says nothing about the program or its input.

use std::io::{self, ErrorKind};

use crate::process::Report;

/// How the C libraries and shells put it.
const FULL_DISK_WORDS: [&str; 4] = [
    "no space left on device",
    "no storage space",
    "quota exceeded",
    "file too large",
];
const LAST_LINES: usize = 50;

/// Of two, the greater one counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// Somebody else ended it with a signal.
    Killed,
    /// A disk is full, or a quota or a limit on file size is reached.
    DiskFull,
}

impl Fault {
    pub(crate) fn of_error(error: &io::Error) -> Option<Self> {
        match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                Some(Self::DiskFull)
            }
            // The supervisor's socket.
            ErrorKind::ConnectionAborted | ErrorKind::BrokenPipe => Some(Self::Killed),
            _ => None,
        }
    }

    pub(crate) fn of_report(report: &Report) -> Option<Self> {
        let complains = |text: &str| {
            let mut lines = text.lines().rev().take(LAST_LINES).map(str::to_lowercase);
            lines.any(|line| FULL_DISK_WORDS.iter().any(|words| line.contains(words)))
        };
        if complains(&report.stderr) || complains(&report.stdout) {
            return Some(Self::DiskFull);
        }
        match report.end.signal()? {
            libc::SIGXFSZ => Some(Self::DiskFull),
            libc::SIGHUP | libc::SIGINT | libc::SIGKILL | libc::SIGTERM => Some(Self::Killed),
            _ => None,
        }
    }
}
