//! Makes sure that a run ends once, within its limits, whatever its work does.
//!
//! The work runs on the main thread. A watchdog asks it to stop at a limit or a signal, and if it
//! does not, as when it waits for stdin, ends the run from the record so far.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

use signal_hook::low_level::exit;

use super::{Delivery, Run};
use crate::config::PipelineConfig;
use crate::console;
use crate::status::{Failure, Status};

const TICK: Duration = Duration::from_millis(10);
const TICKS_PER_REDRAW: u32 = 10;
/// For the work to stop by itself.
const GRACE: Duration = Duration::from_millis(250);
/// After a signal, for storing and for a reader of stdout that may never read.
const LAST_GRACE: Duration = Duration::from_secs(5);

/// Does `work` and delivers its outcome. A `config` that could not be had is the outcome.
pub fn supervise(
    config: Result<PipelineConfig, Failure>,
    delivery: Delivery,
    work: impl FnOnce(&Run) -> Result<(), Failure>,
) -> Status {
    let run = Arc::new(Run::new(config.as_ref().ok(), delivery));
    let outcome = start(&run).and(config).and_then(|_| {
        let work = AssertUnwindSafe(|| work(&run));
        panic::catch_unwind(work).unwrap_or_else(|_| {
            let message = "htnflex crashed: this is a bug, please report it with the input files";
            Err(Failure::new(Status::PlannerError, message))
        })
    });
    run.conclude(outcome).unwrap_or_else(|| {
        // The watchdog came first, and will end the process.
        loop {
            thread::park();
        }
    })
}

fn start(run: &Arc<Run>) -> Result<(), Failure> {
    let failed = |error| Failure::input(format!("cannot watch the run's limits: {error}"));
    // First, since the watchdog may have to store the run at once.
    run.delivery.check()?;
    run.watch.catch_signals().map_err(failed)?;
    let watched = Arc::clone(run);
    let watchdog = thread::Builder::new().spawn(move || watchdog(&watched));
    watchdog.map(drop).map_err(failed)
}

fn watchdog(run: &Run) -> ! {
    let mut ticks = 0_u32;
    let failure = loop {
        thread::sleep(TICK);
        if let Err(failure) = run.watch.check() {
            break failure;
        }
        ticks = ticks.wrapping_add(1);
        if ticks.is_multiple_of(TICKS_PER_REDRAW) {
            let activity = run.record().activity.clone();
            console::show_progress(&activity, run.watch.elapsed());
        }
    };
    run.watch.cancel.store(true, Ordering::SeqCst);
    if failure.status != Status::MemoryLimit {
        thread::sleep(GRACE);
    }
    if let Some(status) = run.conclude(Err(failure)) {
        exit(status.exit_code().into());
    }
    while !run.watch.is_signalled() {
        thread::sleep(GRACE);
    }
    thread::sleep(LAST_GRACE);
    exit(Status::Interrupted.exit_code().into())
}
