//! Makes sure that every command ends once, within its limits, whatever its work does.
//!
//! The work runs on the main thread. A watchdog asks it to stop at a limit or a signal. If it does
//! not, as when it waits for stdin, the watchdog reports the failure and ends the process.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use htnflex_base::clock::{self, Instant};
use htnflex_planners::ceiling;
use htnflex_store::files;
use htnflex_store::status::Failure;

use super::task::{Fail, Task};
use super::{advice, console, signals};
use crate::run::{Run, Scope};
use crate::{CancelToken, Status};

const TICK: Duration = Duration::from_millis(10);
const TICKS_PER_REDRAW: u32 = 10;
/// The work has this long to stop by itself.
const GRACE: Duration = Duration::from_millis(250);
/// Under `ulimit -v`, this much is set aside for the ending of work that has used up the rest.
const RESERVE_BYTES: u64 = 16 << 20;

/// What the main thread and the watchdog share.
struct Watched {
    run: Run,
    fail: Fail,
    has_ending: AtomicBool,
    reserve: Mutex<Vec<u8>>,
}

/// Does a task's work within its limits, and then its ending.
pub fn supervise(task: Task) -> Status {
    let token = CancelToken::new();
    let pipeline = task.pipeline.observe(console::observer());
    ceiling::hold_aborts();
    let mut reserve = Vec::new();
    let bytes = ceiling::address_space().map_or(0, |limit| RESERVE_BYTES.min(limit / 16));
    let _ = reserve.try_reserve_exact(bytes as usize);
    let _ = clock::skip_suspensions();
    let watched = Arc::new(Watched {
        run: Run::start(pipeline.cancel_on(&token).0, Scope::Process),
        fail: task.fail,
        has_ending: AtomicBool::new(false),
        reserve: reserve.into(),
    });
    let run = &watched.run;
    let work = || {
        signals::cancel(&token)?;
        run.watch.check()?;
        let watched = Arc::clone(&watched);
        (thread::Builder::new().spawn(move || watched.watchdog(task.patience)))
            .map_err(|error| Failure::input(format!("cannot watch the limits: {error}")))?;
        (task.work)(run)
    };
    let outcome = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        // A thread that finds no room for its stack is a panic.
        run.watch.check_all_but_time()?;
        let message = "htnflex crashed: this is a bug, please report it with the input files";
        Err(Failure::new(Status::PlannerError, message))
    });
    if !watched.claim_ending() {
        // The watchdog came first, and will end the process.
        loop {
            thread::park();
        }
    }
    match outcome {
        Ok(ending) => ending(run),
        Err(failure) => (watched.fail)(run, failure),
    }
}

impl Watched {
    /// True for the first caller, whose ending is then the task's.
    fn claim_ending(&self) -> bool {
        let is_first = !self.has_ending.swap(true, Ordering::SeqCst);
        if is_first {
            drop(self.reserve.lock().map(|mut it| std::mem::take(&mut *it)));
            console::end_progress();
        }
        is_first
    }

    fn watchdog(&self, patience: Duration) -> ! {
        let watch = &self.run.watch;
        let failure = self.wait_for_failure();
        if !self.has_ending.load(Ordering::SeqCst) {
            watch.cancel.store(true, Ordering::SeqCst);
            if failure.status != Status::MemoryLimit {
                thread::sleep(GRACE);
            }
        }
        if self.claim_ending() {
            exit((self.fail)(&self.run, failure));
        }
        // The main thread is in its ending. If that is refused memory or outlasts a signal by more
        // than the task's patience, it is cut off too.
        let mut signalled = None;
        while !ceiling::was_refused() && signalled.is_none_or(|at: Instant| at.elapsed() < patience)
        {
            signalled = signalled.or_else(|| watch.is_signalled().then(Instant::now));
            thread::sleep(TICK);
        }
        if signalled.is_some() {
            exit(Status::Interrupted);
        }
        advice::print(&watch.out_of_memory("htnflex"));
        exit(Status::MemoryLimit)
    }

    /// Shows the progress until a limit is reached or a signal comes.
    fn wait_for_failure(&self) -> Failure {
        let (watch, mut ticks) = (&self.run.watch, 0_u32);
        loop {
            thread::sleep(TICK);
            if let Err(failure) = watch.check() {
                return failure;
            }
            ticks = ticks.wrapping_add(1);
            if ticks.is_multiple_of(TICKS_PER_REDRAW) {
                console::show_progress(&self.run.activity(), watch.elapsed());
            }
        }
    }
}

/// Ends the process while the main thread may still be writing.
fn exit(status: Status) -> ! {
    files::discard_drafts();
    signal_hook::low_level::exit(status.exit_code().into())
}
