//! Looks for a proof that there is no plan while the planner runs, and gives each failure a reason.
//!
//! Three threads take part. The planner runs on the caller's. The *prover* tries relaxations of the
//! problem, and sleeps so that it takes only a small share of the time. The *coordinator* starts the
//! prover and tells either of the two when to stop.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

use htnflex_base::Diagnostic;
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_hddl::model::Problem;
use htnflex_planners::proc::Stopwatch;
use htnflex_search::diagnosis::{self, Hooks, Reason};
use htnflex_search::engine::{self, FurthestPoint, Settings};
use htnflex_store::status::{Failure, Status};

use super::race::STACK_BYTES;
use crate::run::context::Run;

/// The prover starts after this time, so a planner that ends sooner has the processor to itself.
const DELAY: Duration = Duration::from_millis(100);
/// While the planner runs, the prover may work for this long, or for the planner's time divided by
/// `TIME_PARTS` if that is more.
const FREE_TIME: Duration = Duration::from_millis(30);
const TIME_PARTS: u32 = 14;
/// The prover may go on for this long once there is a proof or the planner has failed.
const GRACE: Duration = Duration::from_secs(2);
/// The prover gets the memory that is left divided by `MEMORY_PARTS`, and at most this much.
const MOST_BYTES: u64 = 512 << 20;
const MEMORY_PARTS: u64 = 8;
/// Where an outside planner has failed, the built-in one gets this long to see how far a search gets.
const PROBE_TIME: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(5);

/// What the three threads tell each other.
#[derive(Default)]
struct Signals {
    stop_planner: AtomicBool,
    stop_prover: AtomicBool,
    /// Whether the planner has returned.
    has_ended: AtomicBool,
    /// When it became clear that this run will have no plan. From then on, the prover no longer sleeps.
    no_plan_since: OnceLock<Instant>,
}

/// Calls `plan` with the prover beside it. The flag that `plan` gets is set if the run is cancelled or
/// there is a proof.
pub fn beside<Plan>(
    run: &Run,
    problem: &Problem,
    plan: impl FnOnce(&AtomicBool) -> Result<Plan, Failure>,
) -> Result<Plan, Failure> {
    let (signals, planner) = (Signals::default(), Stopwatch::start());
    let (found, reason) = thread::scope(|scope| {
        let Some(coordinator) = spawn(scope, || signals.coordinate(run, problem, &planner)) else {
            return (plan(&run.watch.cancel), None);
        };
        // The scope waits for the coordinator, also when `plan` panics.
        let mut ending = PlannerEnd {
            signals: &signals,
            wants_reason: false,
        };
        let found = plan(&signals.stop_planner);
        let wants_reason =
            |it: &Failure| it.is_of_search() || signals.no_plan_since.get().is_some();
        ending.wants_reason = found.as_ref().is_err_and(wants_reason);
        drop(ending);
        coordinator.thread().unpark();
        (found, coordinator.join().ok().flatten())
    });
    found.map_err(|failure| match reason {
        Some(Reason { summary, steps, .. }) => {
            run.log_attempt(format_args!(
                "a relaxation has no plan: {}",
                summary.message
            ));
            unsolvable(problem, summary).noting(steps)
        }
        None if failure.is_of_search() && failure.diagnostics.len() == 1 => {
            failure.noting(probe(run, problem))
        }
        None => failure,
    })
}

/// The failure of a search that has ruled out every plan of whole actions, for this `cause`.
pub fn unsolvable(problem: &Problem, cause: Diagnostic) -> Failure {
    let verdict = if problem.is_durative() {
        "no plan was found: "
    } else {
        "the problem has no plan: "
    };
    Failure::from(cause).meaning(Status::Unsolvable, verdict)
}

/// Tells the coordinator that the planner has ended, when it is dropped.
struct PlannerEnd<'a> {
    signals: &'a Signals,
    wants_reason: bool,
}

impl Drop for PlannerEnd<'_> {
    fn drop(&mut self) {
        self.signals.no_plan_since.get_or_init(Instant::now);
        self.signals
            .stop_prover
            .fetch_or(!self.wants_reason, Ordering::SeqCst);
        self.signals.has_ended.store(true, Ordering::SeqCst);
    }
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let builder = thread::Builder::new().stack_size(STACK_BYTES);
    builder.spawn_scoped(scope, work).ok()
}

/// The time that is left for work. Once that is used up, it is half of the margin before the limit.
fn last_moments(run: &Run) -> Duration {
    let limit = run.config.limits.time().0;
    (limit.saturating_sub(run.watch.elapsed()) / 2).max(run.watch.time_left())
}

impl Signals {
    /// Starts the prover, passes a cancellation on, and returns once the prover and the planner have
    /// both ended.
    fn coordinate(&self, run: &Run, problem: &Problem, planner: &Stopwatch) -> Option<Reason> {
        thread::scope(|scope| {
            let mut prover = None;
            loop {
                let has_ended = self.has_ended.load(Ordering::SeqCst);
                if run.watch.cancel.load(Ordering::SeqCst) {
                    self.stop_planner.store(true, Ordering::SeqCst);
                    self.stop_prover.store(true, Ordering::SeqCst);
                }
                let is_late = |since: &Instant| since.elapsed() > GRACE.min(last_moments(run));
                if self.no_plan_since.get().is_some_and(is_late) {
                    self.stop_prover.store(true, Ordering::SeqCst);
                }
                let is_stopped = self.stop_prover.load(Ordering::SeqCst);
                if prover.is_none()
                    && !is_stopped
                    && (has_ended || planner.start.elapsed() >= DELAY)
                {
                    prover = Some(spawn(scope, || self.prove(run, problem, planner)));
                }
                let is_idle = prover.iter().flatten().all(ScopedJoinHandle::is_finished);
                if has_ended && (is_stopped || is_idle) {
                    let prover = prover.flatten()?;
                    prover.thread().unpark();
                    return prover.join().ok().flatten();
                }
                thread::park_timeout(TICK);
            }
        })
    }

    /// Looks for a relaxation that has no plan, and sleeps whenever it is ahead of its share of the
    /// time.
    fn prove(&self, run: &Run, problem: &Problem, planner: &Stopwatch) -> Option<Reason> {
        let (own, slept) = (Stopwatch::start(), Cell::new(Duration::ZERO));
        let is_ahead = || {
            let worked = own.elapsed().saturating_sub(slept.get());
            worked > FREE_TIME && worked > planner.elapsed() / TIME_PARTS
        };
        let pause = || {
            while is_ahead()
                && self.no_plan_since.get().is_none()
                && !self.stop_prover.load(Ordering::SeqCst)
            {
                let since = own.elapsed();
                thread::park_timeout(4 * TICK);
                slept.set(slept.get() + own.elapsed().saturating_sub(since));
            }
        };
        let on_proof = || {
            self.no_plan_since.get_or_init(Instant::now);
            self.stop_planner.store(true, Ordering::SeqCst);
        };
        let limits = Limits {
            deadline: None,
            cancel: Some(&self.stop_prover),
            memory: Some(MOST_BYTES.min(run.watch.memory_left() / MEMORY_PARTS)),
        };
        let hooks = Hooks {
            pause: &pause,
            on_proof: &on_proof,
        };
        diagnosis::refute(problem, limits, hooks)
    }
}

/// Says how far a short search by the built-in planner gets, since an outside planner does not tell.
fn probe(run: &Run, problem: &Problem) -> Vec<Diagnostic> {
    let settings = Settings {
        seed: run.config.seed,
        linearize: true,
        limits: Limits {
            memory: Some(run.watch.memory_left() / 2),
            ..run.watch.limits(PROBE_TIME.min(last_moments(run)))
        },
    };
    let mut furthest = FurthestPoint::default();
    match engine::plan_noting(problem, &settings, &mut furthest) {
        Ok(_) => vec![Diagnostic::new(
            "the built-in planner finds a plan for this problem",
        )],
        Err(_) => diagnosis::describe(problem, &furthest, "a short search by the built-in planner"),
    }
}
