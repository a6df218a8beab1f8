//! The executor that runs on this machine.

use std::num::NonZeroUsize;

use tokio::task::JoinSet;

use super::attempt::Attempt;
use super::manifest::Run;
use super::session::Session;
use super::stop::Stop;
use htnflex_store::status::Failure;

pub async fn execute(session: &mut Session, runs: Vec<Run>, stop: &Stop) -> Result<(), Failure> {
    let jobs = session.jobs.map_or(1, NonZeroUsize::get);
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let share = NonZeroUsize::new((cores / jobs).max(1));
    let mut runs = runs.into_iter();
    let mut running = JoinSet::new();
    let mut first_failure = None;
    loop {
        while running.len() < jobs
            && !stop.is_requested()
            && let Some(run) = runs.next()
        {
            let mut config = session.manifest.pipelines[run.pipeline].config.clone();
            config.threads = config.threads.or(share);
            session.progress.show(run.id.clone());
            let (id, stop) = (run.id.clone(), stop.clone());
            let attempt = Attempt {
                program: session.program.clone(),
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
