//! Measures how soon the library's planner returns after a cancellation, and after its time limit.
//!
//! `cargo run --release --example bench_limits DOMAIN PROBLEM [SECONDS]` stops one run after 10 ms, and each
//! further one half as late again, up to `SECONDS` (default 5) or until a run has a plan first. It fails if
//! one returns more than 0.2 s late.

use std::error::Error;
use std::thread;
use std::time::{Duration, Instant};

use htnflex::{CancelToken, PandaCheck, Pipeline, PlannerKind, Problem};

const MOST_DELAY: Duration = Duration::from_millis(200);

fn planner() -> Pipeline {
    Pipeline::default()
        .planner(PlannerKind::Builtin)
        .verifier(PandaCheck::Never)
}

/// How long a run goes on after it is cancelled at `moment`.
fn after_cancelling(problem: &Problem, moment: Duration) -> Duration {
    let token = CancelToken::new();
    let pipeline = planner().cancel_on(&token);
    let cancelled = thread::scope(|scope| {
        scope.spawn(|| drop(pipeline.plan(problem)));
        thread::sleep(moment);
        token.cancel();
        Instant::now()
    });
    cancelled.elapsed()
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let [domain, problem, rest @ ..] = &args[..] else {
        return Err("usage: bench_limits DOMAIN PROBLEM [SECONDS]".into());
    };
    let last = Duration::from_secs(rest.first().map_or(Ok(5), |text| text.parse())?);
    let problem = Problem::read(domain, problem)?;
    let (mut moment, mut worst) = (Duration::from_millis(10), [Duration::ZERO; 2]);
    while moment <= last {
        let start = Instant::now();
        let is_solved = planner().time_limit(moment).plan(&problem).is_ok();
        let overrun = start.elapsed().saturating_sub(moment);
        worst = [
            worst[0].max(after_cancelling(&problem, moment)),
            worst[1].max(overrun),
        ];
        if is_solved {
            break;
        }
        moment += moment / 2;
    }
    println!(
        "at most {:.0?} after a cancellation, and {:.0?} after a time limit",
        worst[0], worst[1]
    );
    if worst.iter().any(|&delay| delay > MOST_DELAY) {
        return Err("a run has returned too late".into());
    }
    Ok(())
}
