//! Deorders a plan and runs it on three threads:
//!
//! ```sh
//! cargo run -p htnflex-deorder --example workers -- examples/survey/{domain.hddl,problem.hddl,plan.txt}
//! ```
//!
//! With no arguments it runs a small plan of its own.

use std::error::Error;
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use htnflex_deorder::{Action, DispatchError, Options, PartialOrder, deorder};

const WORKERS: usize = 3;
const ACTION_TIME: Duration = Duration::from_millis(100);

/// Stands for the real work: a call to a robot, a machine or a service.
fn execute(_action: &Action) {
    thread::sleep(ACTION_TIME);
}

/// This thread owns the dispatcher. It hands ready actions to idle workers, which report back.
fn run(order: &PartialOrder) -> Result<(), DispatchError> {
    let mut dispatcher = order.dispatcher();
    let mut idle: Vec<usize> = (1..=WORKERS).rev().collect();
    let (report, reports) = mpsc::channel();
    let start = Instant::now();
    thread::scope(|scope| {
        while !dispatcher.is_done() {
            while let Some(&worker) = idle.last()
                && let Some(action) = dispatcher.start_next().and_then(|id| order.action(id))
            {
                idle.pop();
                println!(
                    "{:4} ms  worker {worker}  {action}",
                    start.elapsed().as_millis()
                );
                let report = report.clone();
                scope.spawn(move || {
                    execute(action);
                    report.send((worker, action.id))
                });
            }
            let (worker, id) = reports.recv().expect("this thread holds a sender");
            dispatcher.finish(id)?;
            idle.push(worker);
        }
        Ok(())
    })
}

fn deorder_and_run() -> Result<(), Box<dyn Error>> {
    let read = |path: String| {
        fs::read_to_string(&path).map_err(|error| format!("cannot read {path}: {error}"))
    };
    let texts: Vec<String> = env::args().skip(1).map(read).collect::<Result<_, _>>()?;
    let (domain, problem, plan) = match &texts[..] {
        [] => (
            include_str!("tea/domain.hddl"),
            include_str!("tea/problem.hddl"),
            include_str!("tea/plan.txt"),
        ),
        [domain, problem, plan] => (domain.as_str(), problem.as_str(), plan.as_str()),
        _ => return Err("usage: workers [DOMAIN PROBLEM PLAN]".into()),
    };
    let order = deorder(domain, problem, plan, &Options::default())?;
    let start = Instant::now();
    run(&order)?;
    println!(
        "{} actions took {} ms; one after the other they take {} ms.",
        order.actions().len(),
        start.elapsed().as_millis(),
        ACTION_TIME.as_millis() * order.actions().len() as u128
    );
    Ok(())
}

fn main() -> ExitCode {
    match deorder_and_run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
