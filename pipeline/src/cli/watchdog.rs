//! Makes sure that a run ends once, within its limits, whatever its work does.
//!
//! The work runs on the main thread. A watchdog asks it to stop at a limit or a signal, and if it
//! does not, as when it waits for stdin, ends the run with what it has proved so far.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, SystemTime};

use signal_hook::low_level::exit;

use htnflex_hddl::clock;
use htnflex_planners::ceiling;
use htnflex_store::result::Input;
use htnflex_store::status::Failure;

use super::deliver::Delivery;
use super::options::ProblemFiles;
use super::{advice, console, signals};
use crate::run::{Job, Proved, Run, Scope};
use crate::{CancelToken, Error, Pipeline, Problem, Solution, Status};

const TICK: Duration = Duration::from_millis(10);
const TICKS_PER_REDRAW: u32 = 10;
/// For the work to stop by itself.
const GRACE: Duration = Duration::from_millis(250);
/// After a signal, for storing and for a reader of stdout that may never read.
const LAST_GRACE: Duration = Duration::from_secs(5);
/// Under `ulimit -v`, what is set aside for storing a run that has used up the rest.
const RESERVE_BYTES: u64 = 16 << 20;

struct Supervised {
    run: Run,
    delivery: Delivery,
    is_concluded: AtomicBool,
    reserve: Mutex<Vec<u8>>,
}

/// Does `job` and delivers its outcome. A pipeline that could not be had is the outcome.
pub fn supervise(
    pipeline: Result<Pipeline, Error>,
    mut delivery: Delivery,
    files: &ProblemFiles,
    job: Job,
) -> Status {
    // Now, not after the work.
    if let Some(Err(failure)) = delivery.store.as_ref().map(crate::Store::check) {
        delivery.store = None;
        return delivery.deliver(Err(advice::with_remedy(failure).into()));
    }
    let token = CancelToken::new();
    let pipeline = match pipeline {
        Ok(pipeline) => pipeline.observe(console::observer()).cancel_on(&token),
        Err(mut error) => {
            let now = humantime::format_rfc3339_seconds(SystemTime::now());
            error.record.document.started = Some(now.to_string());
            return delivery.deliver(Err(error));
        }
    };
    ceiling::hold_aborts();
    let mut reserve = Vec::new();
    let bytes = ceiling::address_space().map_or(0, |limit| RESERVE_BYTES.min(limit / 16));
    let _ = reserve.try_reserve_exact(bytes as usize);
    clock::beat();
    let supervised = Arc::new(Supervised {
        run: Run::start(pipeline.0, Scope::Process),
        delivery,
        is_concluded: AtomicBool::new(false),
        reserve: reserve.into(),
    });
    let work = || {
        signals::cancel(&token)?;
        supervised.run.watch.check_all_but_time()?;
        let watched = Arc::clone(&supervised);
        (thread::Builder::new().spawn(move || watched.watchdog()))
            .map_err(|error| Failure::input(format!("cannot watch the run's limits: {error}")))?;
        job.execute(&supervised.run, &read(&supervised.run, files)?)
    };
    let outcome = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        // A thread that finds no room for its stack is a panic.
        supervised.run.watch.check_all_but_time()?;
        let message = "htnflex crashed: this is a bug, please report it with the input files";
        Err(Failure::new(Status::PlannerError, message))
    });
    supervised.conclude(outcome).unwrap_or_else(|| {
        // The watchdog came first, and will end the process.
        loop {
            thread::park();
        }
    })
}

/// Within the run's limits.
fn read(run: &Run, files: &ProblemFiles) -> Result<Problem, Failure> {
    run.doing("reading the domain and the problem");
    run.enter(|times| &mut times.reading)?;
    run.name_inputs([&files.domain, &files.problem].map(|it| Input::new(it, None)));
    Problem::read(&files.domain, &files.problem).map_err(|Error { failure, record }| {
        if let Some(inputs) = record.document.domain.zip(record.document.problem) {
            run.name_inputs(inputs.into());
        }
        failure
    })
}

impl Supervised {
    /// Stores and reports the outcome. `None` for every call but the first.
    fn conclude(&self, outcome: Result<Proved, Failure>) -> Option<Status> {
        if self.is_concluded.swap(true, Ordering::SeqCst) {
            return None;
        }
        drop(self.reserve.lock().map(|mut it| std::mem::take(&mut *it)));
        console::end_progress();
        let record = self.run.conclude(outcome.map_err(advice::with_remedy));
        Some(self.delivery.deliver(record.map(Solution::new)))
    }

    fn watchdog(&self) -> ! {
        let (watch, mut ticks) = (&self.run.watch, 0_u32);
        // Most runs have ended by then, and are spared the clock's thread.
        thread::sleep(TICK);
        let _ = clock::skip_suspensions();
        let failure = loop {
            if let Err(failure) = watch.check() {
                break failure;
            }
            ticks = ticks.wrapping_add(1);
            if ticks.is_multiple_of(TICKS_PER_REDRAW) {
                console::show_progress(&self.run.activity(), watch.elapsed());
            }
            thread::sleep(TICK);
        };
        watch.cancel.store(true, Ordering::SeqCst);
        if failure.status != Status::MemoryLimit {
            thread::sleep(GRACE);
        }
        if let Some(status) = self.conclude(Err(failure)) {
            exit(status.exit_code().into());
        }
        while !watch.is_signalled() {
            thread::sleep(GRACE);
        }
        thread::sleep(LAST_GRACE);
        exit(Status::Interrupted.exit_code().into())
    }
}
