//! Watches the time, the memory and the cancellation of a run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_planners::{ceiling, cpu_time, proc};
use htnflex_store::config::LimitsConfig;
use htnflex_store::status::{Failure, Status};
use htnflex_store::units::Memory;
use rustix::process::Signal;

use crate::control::CancelToken;

/// Longer time limits are cut to this, so that shares of them can be computed.
const FOREVER: Duration = Duration::from_secs(1 << 32);
/// Work stops 4 % before the time limit so that the run can be stored, but at most this long before it.
const LONGEST_MARGIN: Duration = Duration::from_secs(5);
/// Picks one of the sizes in the kernel's account of a process.
type Size = fn(&proc::Status) -> Option<u64>;
const RESIDENT: Size = |status| status.vmrss;
/// Unlike `getrusage`, it leaves out what the process used before its `exec`.
const PEAK: Size = |status| status.vmhwm;
const MAPPED: Size = |status| status.vmsize;
const PEAK_MAPPED: Size = |status| status.vmpeak;
/// The bytes that stay free below `ulimit -v` or a control group's limit, which the kernel enforces
/// without warning. They cover a thread's stack, and what is allocated between two checks.
const HEADROOM: u64 = 16 << 20;

/// Whose memory counts towards the limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// htnflex is a library call inside another program, so only its own searches and child processes
    /// count.
    Call,
    /// htnflex runs as the command, so the whole process counts.
    Process,
}

pub struct Watch {
    limits: LimitsConfig,
    /// The bytes that may be resident: the limit, or less in a control group that has less.
    memory: u64,
    /// The bytes that may be mapped, under `ulimit -v`.
    address_space: Option<u64>,
    clock: Mutex<Clock>,
    /// This is set once the run must stop. Searches and child processes look at it.
    pub cancel: Arc<AtomicBool>,
    token: CancelToken,
    scope: Scope,
    /// The bytes that the process had resident when a call began.
    resident_before: u64,
    /// The most bytes that the run and its children were seen to have together.
    peak: AtomicU64,
}

struct Clock {
    start: Instant,
    paused: Option<Instant>,
    /// The time that an earlier run spent on planning for this one.
    charged: Duration,
}

impl Watch {
    pub fn new(limits: LimitsConfig, token: CancelToken, scope: Scope) -> Self {
        // The run stays 5 % and the headroom below a control group's limit, but gives up at most a quarter.
        let less_margin = |limit: u64| limit - (limit / 20 + HEADROOM).min(limit / 4);
        let in_group = ceiling::control_group().map_or(u64::MAX, less_margin);
        Self {
            limits,
            memory: limits.memory().0.min(in_group),
            address_space: ceiling::address_space().map(|it| it.saturating_sub(HEADROOM)),
            clock: Mutex::new(Clock {
                start: Instant::now(),
                paused: None,
                charged: Duration::ZERO,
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
        clock.paused.unwrap_or_else(Instant::now) - clock.start + clock.charged
    }

    /// The seconds of CPU time so far. A call has none, since its process does other work too.
    pub fn cpu(&self) -> Option<f64> {
        (self.scope == Scope::Process).then(|| cpu_time().as_secs_f64())
    }

    /// Counts what an earlier run used for this one.
    #[cfg(feature = "cli")]
    pub fn charge(&self, seconds: f64, peak_memory: u64) {
        let time = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        self.clock().charged = time.min(FOREVER);
        self.peak.fetch_max(peak_memory, Ordering::Relaxed);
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

    /// The time that is left for work. It ends a little before the limit, so that the run can still be
    /// stored.
    pub fn time_left(&self) -> Duration {
        let limit = self.limits.time().0.min(FOREVER);
        limit.saturating_sub(self.elapsed() + (limit / 25).min(LONGEST_MARGIN))
    }

    /// The time up to the limit itself, for work without which there is no result.
    pub fn time_to_limit(&self) -> Duration {
        (self.limits.time().0.min(FOREVER)).saturating_sub(self.elapsed())
    }

    /// The limits for work that may take `time`, and all the memory that is left.
    pub fn limits(&self, time: Duration) -> Limits<'_> {
        Limits {
            deadline: Some(Instant::now() + time),
            cancel: Some(&self.cancel),
            memory: Some(self.memory_left()),
        }
    }

    /// The bytes that are left for a search or for children.
    pub fn memory_left(&self) -> u64 {
        let unmapped = |limit: u64| limit.saturating_sub(look_up(MAPPED));
        let left = self.memory.saturating_sub(self.counted(RESIDENT));
        left.min(self.address_space.map_or(u64::MAX, unmapped))
    }

    /// Counts children that had `bytes` at their peak.
    pub fn add_children(&self, bytes: u64) {
        let own = look_up(RESIDENT).saturating_sub(self.resident_before);
        self.peak.fetch_max(bytes + own, Ordering::Relaxed);
    }

    /// The most bytes that the run has had. For a call, that is the most that its process was seen to
    /// grow by.
    pub fn peak_memory(&self) -> u64 {
        if self.scope == Scope::Call {
            self.add_children(0);
        }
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

    /// Like [`check`](Self::check), for work that is done and is kept even if it came late.
    pub fn check_all_but_time(&self) -> Result<(), Failure> {
        if self.is_signalled() {
            Err(self.interrupted())
        } else if self.is_out_of_memory() {
            Err(self.out_of_memory("htnflex"))
        } else if self.token.is_cancelled() && !self.is_out_of_time() {
            // The command's watchdog also cancels at the time limit.
            Err(self.interrupted())
        } else {
            Ok(())
        }
    }

    fn is_out_of_memory(&self) -> bool {
        self.counted(PEAK) > self.memory || self.is_out_of_address_space()
    }

    fn is_out_of_address_space(&self) -> bool {
        (self.address_space)
            .is_some_and(|limit| ceiling::was_refused() || self.counted(PEAK_MAPPED) > limit)
    }

    fn is_out_of_time(&self) -> bool {
        self.elapsed() >= self.limits.time().0
    }

    pub fn is_signalled(&self) -> bool {
        self.token.signal.load(Ordering::SeqCst) != 0
    }

    /// The failure that tells why `cancel` was set.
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
        let outside = |limit: Option<u64>| Memory(limit.unwrap_or_default());
        let is_tightest = self.address_space.is_some_and(|it| it < self.memory);
        let limit = if is_tightest || self.is_out_of_address_space() {
            format!("`ulimit -v` of {}", outside(ceiling::address_space()))
        } else if self.memory < self.limits.memory().0 {
            format!(
                "control group's limit of {}",
                outside(ceiling::control_group())
            )
        } else {
            format!("memory limit of {}", self.limits.memory())
        };
        let message = format!("{who} ran out of memory, under a {limit}");
        Failure::new(Status::MemoryLimit, message)
    }

    /// One of the sizes of this process, or 0 where the process's memory does not count.
    fn counted(&self, size: Size) -> u64 {
        match self.scope {
            Scope::Call => 0,
            Scope::Process => look_up(size),
        }
    }
}

/// One of the sizes of this process, in bytes.
fn look_up(size: Size) -> u64 {
    proc::bytes("self", size)
}
