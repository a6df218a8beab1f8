//! `htnflex campaign`, and the hidden commands through which it does its runs.

use std::path::Path;
use std::time::Duration;

use htnflex_base::text::Source;
use htnflex_hddl::read;
use htnflex_lab::campaign::{self, Host, Prepared, child, slurm};
use htnflex_store::config::LimitsConfig;
use htnflex_store::status::Failure;

use super::task::{self, Ending, Task};
use super::{doctor, streams};
use crate::run::Planner;

/// After a signal, the runs under way have this long to stop their planners and to be stored.
const PATIENCE: Duration = Duration::from_mins(1);

/// `limits` are for each run. `script` starts the command, where it is no program of its own.
pub fn task(args: campaign::Args, limits: LimitsConfig, script: Option<&Path>) -> Task {
    let host = host(script);
    waiting_for_runs(move || {
        Ok(match campaign::prepare(args, limits, host?)? {
            Prepared::Listing(list) => task::print(list),
            Prepared::Runs(pending) => Box::new(|run| {
                let outcome = pending.execute(&run.watch.cancel);
                outcome.unwrap_or_else(task::report)
            }),
        })
    })
}

pub fn slurm_job(args: slurm::job::Args, script: Option<&Path>) -> Task {
    let host = host(script);
    waiting_for_runs(move || {
        let host = host?;
        Ok(Box::new(move |run| {
            let outcome = slurm::job::run(args, &host, &run.watch.cancel);
            outcome.unwrap_or_else(task::report)
        }))
    })
}

/// The process becomes the run before any signal is caught, since one caught here would be lost.
pub fn child(args: child::Args, script: Option<&Path>) -> Task {
    let Err(failure) = host(script).and_then(|host| child::run(args, &host));
    Task::ending(|_| task::report(failure))
}

/// The runs take place in the task's ending, since they must be stopped and not abandoned.
fn waiting_for_runs(prepare: impl FnOnce() -> Result<Ending, Failure> + 'static) -> Task {
    Task {
        patience: PATIENCE,
        ..Task::plain(LimitsConfig::default(), |_| prepare())
    }
}

fn host(script: Option<&Path>) -> Result<Host, Failure> {
    let lost = |error| Failure::input(format!("cannot find the htnflex program: {error}"));
    Ok(Host {
        program: (script.map_or_else(std::env::current_exe, |it| Ok(it.into()))).map_err(lost)?,
        resolve: doctor::resolve,
        find_programs: |config| match Planner::find(config) {
            Ok(Planner::Outside(it)) => it.programs().into_iter().map(Path::to_owned).collect(),
            _ => Vec::new(),
        },
        is_durative: |text| {
            read::domain(&Source::new("", text)).is_ok_and(|(model, _)| model.is_durative())
        },
        print: streams::print,
    })
}
