//! The clock, the memory and the cancellation of a run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::Signal;

use htnflex_planners::proc::Fields;
use htnflex_store::config::LimitsConfig;
use htnflex_store::status::{Failure, Status};

use crate::control::CancelToken;

/// Longer limits are cut to this, so that every deadline is a valid `Instant`.
const FOREVER: Duration = Duration::from_secs(1 << 32);
const LONGEST_MARGIN: Duration = Duration::from_secs(5);
const RESIDENT: &str = "VmRSS:";
/// Unlike `getrusage`, it leaves out what the process used before its `exec`.
const PEAK: &str = "VmHWM:";

/// Whose memory counts towards the limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// What the call's searches and children use. The rest of the process is its host's.
    Call,
    /// All of the process's.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Process,
}

pub struct Watch {
    limits: LimitsConfig,
    clock: Mutex<Clock>,
    /// Set once the run must stop. Searches and child processes look at it.
    pub cancel: Arc<AtomicBool>,
    token: CancelToken,
    scope: Scope,
    /// What the host had when the call began.
    resident_before: u64,
    peak: AtomicU64,
}

struct Clock {
    start: Instant,
    paused: Option<Instant>,
}

impl Watch {
    pub fn new(limits: LimitsConfig, token: CancelToken, scope: Scope) -> Self {
        Self {
            limits,
            clock: Mutex::new(Clock {
                start: Instant::now(),
                paused: None,
            }),
            cancel: Arc::clone(&token.flag),
            token,
            scope,
            resident_before: match scope {
                Scope::Call => look_up(RESIDENT),
                Scope::Process => 0,
            },
            peak: AtomicU64::new(0),
        }
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn elapsed(&self) -> Duration {
        let clock = self.clock();
        clock.paused.unwrap_or_else(Instant::now) - clock.start
    }

    /// Stops the clock during `wait`.
    pub fn paused<T>(&self, wait: impl FnOnce() -> T) -> T {
        let since = Instant::now();
        self.clock().paused = Some(since);
        let value = wait();
        let mut clock = self.clock();
        clock.start += since.elapsed();
        clock.paused = None;
        value
    }

    /// The time that work may take, less a margin for what has to follow it.
    pub fn time_left(&self) -> Duration {
        let limit = self.limits.time().0.min(FOREVER);
        limit.saturating_sub(self.elapsed() + (limit / 25).min(LONGEST_MARGIN))
    }

    /// The bytes that are left for a search or for children.
    pub fn memory_left(&self) -> u64 {
        self.limits
            .memory()
            .0
            .saturating_sub(self.counted(RESIDENT))
    }

    /// Counts children that had `bytes` at their peak.
    pub fn add_children(&self, bytes: u64) {
        let own = look_up(RESIDENT).saturating_sub(self.resident_before);
        self.peak.fetch_max(bytes + own, Ordering::Relaxed);
    }

    /// For a call, the most that its host was seen to grow by.
    pub fn peak_memory(&self) -> u64 {
        self.add_children(0);
        self.counted(PEAK).max(self.peak.load(Ordering::Relaxed))
    }

    /// Fails once the run must stop.
    pub fn check(&self) -> Result<(), Failure> {
        self.check_all_but_time()?;
        if self.is_out_of_time() {
            return Err(self.out_of_time());
        }
        Ok(())
    }

    /// For work that is done, and that is kept even if it came late.
    pub fn check_all_but_time(&self) -> Result<(), Failure> {
        if self.is_signalled() {
            Err(self.interrupted())
        } else if self.counted(PEAK) > self.limits.memory().0 {
            Err(self.out_of_memory("htnflex"))
        } else if self.token.is_cancelled() && !self.is_out_of_time() {
            // The command's watchdog also cancels at the time limit.
            Err(self.interrupted())
        } else {
            Ok(())
        }
    }

    fn is_out_of_time(&self) -> bool {
        self.elapsed() >= self.limits.time().0
    }

    pub fn is_signalled(&self) -> bool {
        self.token.signal.load(Ordering::SeqCst) != 0
    }

    /// Why `cancel` was set.
    pub fn cause(&self) -> Failure {
        self.check().err().unwrap_or_else(|| self.interrupted())
    }

    fn interrupted(&self) -> Failure {
        let signal = i32::try_from(self.token.signal.load(Ordering::SeqCst));
        let message = match signal.ok().and_then(Signal::from_named_raw) {
            Some(Signal::INT) => "interrupted by SIGINT",
            Some(Signal::TERM) => "interrupted by SIGTERM",
            Some(Signal::HUP) => "interrupted by SIGHUP",
            _ => "cancelled",
        };
        Failure::new(Status::Interrupted, message)
    }

    pub fn out_of_time(&self) -> Failure {
        let message = format!("the time limit of {} ran out", self.limits.time());
        Failure::new(Status::TimeLimit, message)
    }

    pub fn out_of_memory(&self, who: &str) -> Failure {
        let limit = self.limits.memory();
        let message = format!("{who} ran out of memory, under a memory limit of {limit}");
        Failure::new(Status::MemoryLimit, message)
    }

    /// As much of the process's memory as counts towards the limit.
    fn counted(&self, key: &str) -> u64 {
        match self.scope {
            Scope::Call => 0,
            Scope::Process => look_up(key),
        }
    }
}

/// Bytes in the kernel's account of this process; 0 where it does not tell.
fn look_up(key: &str) -> u64 {
    Fields::own_status().bytes(key).unwrap_or(0)
}
