//! What child processes may use, and what they used.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// How often a wait looks at a cancel flag. The end of a process is never polled for.
pub(crate) const CANCEL_CHECK: Duration = Duration::from_millis(10);

/// Bounds on everything that one attempt or check starts.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// Wall-clock time.
    pub time: Option<Duration>,
    /// Bytes of resident and swapped memory, summed over the process tree.
    pub memory: Option<u64>,
    /// Once set, whatever runs is killed.
    pub cancel: Arc<AtomicBool>,
}

/// What one or more programs used, with all that they started.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Usage {
    /// Wall-clock time.
    pub elapsed: Duration,
    /// User and system time.
    pub cpu: Duration,
    /// Bytes, summed over the process tree.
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
