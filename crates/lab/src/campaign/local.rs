//! The executor that runs on this machine.

use std::collections::{HashSet, VecDeque};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use htnflex_store::status::Failure;
use tokio::task::JoinSet;

use super::attempt::Attempt;
use super::folder::place_of;
use super::manifest::Run;
use super::session::Session;
use super::stop::Stop;

/// Does `runs`, as many at a time as the session allows. They share the machine's cores.
pub async fn execute(session: &mut Session, runs: Vec<Run>, stop: &Stop) -> Result<(), Failure> {
    let jobs = session.jobs.map_or(1, NonZeroUsize::get);
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let share = NonZeroUsize::new((cores / jobs).max(1));
    let mut runs = VecDeque::from(runs);
    // The places of the runs under way. A run comes after the one that it waits for.
    let mut busy = HashSet::new();
    let mut running = JoinSet::new();
    let mut first_failure = None;
    loop {
        while running.len() < jobs
            && !stop.is_requested()
            && let Some(run) = take_ready(&mut runs, &busy)
        {
            busy.insert(place_of(&run.id));
            let mut config = session.manifest.pipelines[run.pipeline].config.clone();
            config.threads = config.threads.or(share);
            session.progress.show(run.id.clone());
            let (id, stop) = (run.id.clone(), stop.clone());
            let attempt = Attempt {
                program: session.host.program.clone(),
                folder: session.folder.clone(),
                tmp: session.folder.tmp(),
                run,
                config,
            };
            running.spawn(async move { (id, attempt.execute(stop).await) });
        }
        let failure = match running.join_next().await {
            None => return first_failure.map_or(Ok(()), Err),
            Some(Ok((id, Ok(ending)))) => {
                busy.remove(&place_of(&id));
                session.progress.note(&id, &ending);
                continue;
            }
            Some(Ok((_, Err(failure)))) => failure,
            Some(Err(error)) => Failure::input(format!("cannot follow a run: {error}")),
        };
        first_failure.get_or_insert(failure);
        stop.request();
    }
}

/// Takes the first run that does not wait for the plan of one that is under way.
fn take_ready(runs: &mut VecDeque<Run>, busy: &HashSet<PathBuf>) -> Option<Run> {
    let is_ready = |run: &Run| run.planned_in.as_ref().is_none_or(|it| !busy.contains(it));
    runs.remove(runs.iter().position(is_ready)?)
}
