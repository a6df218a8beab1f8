//! The clock of all limits and reported times. It can leave out the time that the process is suspended.
//!
//! Once [`skip_suspensions`] is called, a thread wakes up regularly and lets the clock run a little
//! further. While the process is suspended that thread sleeps too, so the clock soon stands still. For
//! tests, [`counting_work`] replaces the clock by a counter.

use std::cell::Cell;
use std::ops::{Add, AddAssign, Sub};
use std::sync::LazyLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use std::{io, thread};

/// The time between two wake-ups of the thread that drives the clock.
const BEAT: Duration = Duration::from_millis(50);
/// The most that the clock runs between two beats, and so the most that a suspension counts for.
const LONGEST_STEP: Duration = Duration::from_millis(250);

static ORIGIN: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
/// The nanoseconds of suspension that were left out so far.
static SKIPPED: AtomicU64 = AtomicU64::new(0);
/// The reading, in nanoseconds, at which the clock stops until the next beat.
static HORIZON: AtomicU64 = AtomicU64::new(u64::MAX);

thread_local! {
    /// What this thread's clock last showed, while it counts work.
    static COUNTED: Cell<Option<Duration>> = const { Cell::new(None) };
}

/// The time that one reading of the clock takes under [`counting_work`].
pub const UNIT: Duration = Duration::from_micros(1);

/// Like [`std::time::Instant`], but a difference is never negative and a sum never overflows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Duration);

/// Starts a thread whose beats drive the clock, for the rest of the process. A missed beat shows
/// every kind of suspension, also a frozen control group, of which no signal tells.
///
/// # Errors
/// If the thread cannot start. The clock then counts all time.
pub fn skip_suspensions() -> io::Result<()> {
    let beats = || loop {
        beat();
        thread::sleep(BEAT);
    };
    let builder = thread::Builder::new().stack_size(1 << 16);
    let started = builder.spawn::<_, ()>(beats).map(drop);
    started.inspect_err(|_| HORIZON.store(u64::MAX, SeqCst))
}

/// Lets the clock run for one more step.
fn beat() {
    let (real, awake) = read();
    SKIPPED.store(real - awake, SeqCst);
    HORIZON.store(awake + LONGEST_STEP.as_nanos() as u64, SeqCst);
}

/// Calls `work` while this thread's clock advances by a [`UNIT`] at each reading, and by nothing
/// else. A test can so put a deadline on any one of the points at which a search may stop.
pub fn counting_work<T>(work: impl FnOnce() -> T) -> T {
    // This far ahead, no deadline passes for the other threads, which keep the real time.
    let outer = COUNTED.replace(Some(Duration::from_secs(u32::MAX.into())));
    let result = work();
    COUNTED.set(outer);
    result
}

/// How much work a search does between two readings of the clock. That is `usual`, but under
/// [`counting_work`] it is one unit, so that a test can stop the search anywhere.
pub fn interval<Work: From<u8>>(usual: Work) -> Work {
    COUNTED.get().map_or(usual, |_| 1.into())
}

/// Returns the nanoseconds since the origin, and how many of them count because the process was awake.
fn read() -> (u64, u64) {
    // In this order, a suspension between any two of the three readings is left out.
    let (horizon, skipped) = (HORIZON.load(SeqCst), SKIPPED.load(SeqCst));
    let real = ORIGIN.elapsed().as_nanos() as u64;
    (real, real.saturating_sub(skipped).min(horizon))
}

impl Instant {
    pub fn now() -> Self {
        let counted = COUNTED.get().map(|last| last + UNIT);
        COUNTED.set(counted);
        Self(counted.unwrap_or_else(|| Duration::from_nanos(read().1)))
    }

    pub fn elapsed(self) -> Duration {
        Self::now() - self
    }

    pub fn saturating_duration_since(self, earlier: Self) -> Duration {
        self - earlier
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, time: Duration) -> Self {
        Self(self.0.saturating_add(time))
    }
}

impl AddAssign<Duration> for Instant {
    fn add_assign(&mut self, time: Duration) {
        *self = *self + time;
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}
