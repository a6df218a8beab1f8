//! The clock, the memory and the signals of a run.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::config::Limits;
use crate::status::{Failure, Status};

/// Longer limits are cut to this, so that every deadline is a valid `Instant`.
const FOREVER: Duration = Duration::from_secs(1 << 32);
const LONGEST_MARGIN: Duration = Duration::from_secs(5);
const RESIDENT: &str = "VmRSS:";
/// Unlike `getrusage`, it leaves out what the process used before its `exec`.
const PEAK: &str = "VmHWM:";

pub struct Watch {
    limits: Limits,
    clock: Mutex<Clock>,
    /// Set once the run must stop. Searches and child processes look at it.
    pub cancel: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
    peak_with_children: AtomicU64,
    account: Option<File>,
}

struct Clock {
    start: Instant,
    paused: Option<Instant>,
}

impl Watch {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            clock: Mutex::new(Clock {
                start: Instant::now(),
                paused: None,
            }),
            cancel: Arc::default(),
            signal: Arc::default(),
            peak_with_children: AtomicU64::new(0),
            account: File::open("/proc/self/status").ok(),
        }
    }

    pub fn catch_signals(&self) -> io::Result<()> {
        // Under `nohup`, SIGHUP stays ignored.
        let ignored = self.look_up("SigIgn:", 16).unwrap_or(u64::MAX);
        let hang_up = (ignored & 1 << (SIGHUP - 1) == 0).then_some(SIGHUP);
        for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
            let number = signal.unsigned_abs() as usize;
            signal_hook::flag::register_usize(signal, Arc::clone(&self.signal), number)?;
            signal_hook::flag::register(signal, Arc::clone(&self.cancel))?;
        }
        Ok(())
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

    /// The bytes that this process has left for a search or for its children.
    pub fn memory_left(&self) -> u64 {
        self.limits
            .memory()
            .0
            .saturating_sub(self.own_memory(RESIDENT))
    }

    /// Counts children that had `bytes` at their peak.
    pub fn add_children(&self, bytes: u64) {
        let total = bytes + self.own_memory(RESIDENT);
        self.peak_with_children.fetch_max(total, Ordering::Relaxed);
    }

    pub fn peak_memory(&self) -> u64 {
        self.own_memory(PEAK)
            .max(self.peak_with_children.load(Ordering::Relaxed))
    }

    /// Fails once the run must stop.
    pub fn check(&self) -> Result<(), Failure> {
        self.check_all_but_time()?;
        if self.elapsed() >= self.limits.time().0 {
            return Err(self.out_of_time());
        }
        Ok(())
    }

    /// For work that is done, and that is kept even if it came late.
    pub fn check_all_but_time(&self) -> Result<(), Failure> {
        if self.is_signalled() {
            Err(self.interrupted())
        } else if self.own_memory(PEAK) > self.limits.memory().0 {
            Err(self.out_of_memory("htnflex"))
        } else {
            Ok(())
        }
    }

    pub fn is_signalled(&self) -> bool {
        self.signal.load(Ordering::SeqCst) != 0
    }

    /// Why `cancel` was set.
    pub fn cause(&self) -> Failure {
        self.check().err().unwrap_or_else(|| self.interrupted())
    }

    fn interrupted(&self) -> Failure {
        let signal = i32::try_from(self.signal.load(Ordering::SeqCst)).unwrap_or(0);
        let name = signal_hook::low_level::signal_name(signal).unwrap_or("a signal");
        Failure::new(Status::Interrupted, format!("interrupted by {name}"))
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

    /// In bytes; 0 where the kernel does not tell.
    fn own_memory(&self, key: &str) -> u64 {
        self.look_up(key, 10).unwrap_or(0) * 1024
    }

    /// A number in the kernel's account of this process.
    fn look_up(&self, key: &str, radix: u32) -> Option<u64> {
        let mut text = [0; 1 << 14];
        let length = self.account.as_ref()?.read_at(&mut text, 0).ok()?;
        let text = String::from_utf8_lossy(&text[..length]);
        let value = text.lines().find_map(|line| line.strip_prefix(key))?;
        u64::from_str_radix(value.split_whitespace().next()?, radix).ok()
    }
}
