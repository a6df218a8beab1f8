//! Recognizes what strikes a program from outside, such as a full disk. That says nothing about the
//! program or its input, so a campaign does such a run again.

use std::io::{self, ErrorKind};

use crate::process::Report;

/// C libraries and shells report a full disk in these words.
const FULL_DISK_WORDS: [&str; 4] = [
    "no space left on device",
    "no storage space",
    "quota exceeded",
    "file too large",
];
/// Only this many lines at the end of the output are searched for them.
const LAST_LINES: usize = 50;

/// Where two faults have struck, the one listed later counts.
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
            // The socket to the supervisor breaks if somebody kills that.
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
