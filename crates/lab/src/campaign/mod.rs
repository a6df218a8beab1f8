//! `htnflex campaign`: runs every pipeline on every problem, and can be resumed after a stop at any
//! moment.
//!
//! [`setup`] reads the config into a [`manifest`], and [`agenda`] compares that with what the
//! [`folder`] holds. An executor, [`local`] or [`slurm`], then makes an [`attempt`] at each run that is
//! left.

mod agenda;
mod attempt;
pub mod baseline;
mod basis;
mod benchmarks;
pub mod child;
mod config;
mod disk;
pub mod folder;
mod host;
mod local;
pub mod manifest;
pub mod names;
pub mod programs;
mod progress;
pub mod record;
mod session;
mod setup;
pub mod slurm;
mod stop;
mod stored_runs;
pub mod summary;

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use agenda::Agenda;
pub use config::CampaignConfig;
use folder::Folder;
pub use host::Host;
use htnflex_base::text::counted;
use htnflex_store::config::LimitsConfig;
use htnflex_store::files::Inputs;
use htnflex_store::status::{Failure, Status};
use manifest::{Chosen, Manifest, Run};
use progress::Progress;
use session::Session;
use stop::Stop;

const RESUME: &str = "finished runs are kept: run the same command again to resume";

#[derive(clap::Args)]
pub struct Args {
    /// The campaign, in YAML
    config: PathBuf,
    /// The campaign's folder
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// Run only this pipeline, and leave the others as they are; repeatable [default: all]
    #[arg(long, value_name = "NAME")]
    pipeline: Vec<String>,
    /// How many runs at a time [default: 1, and with Slurm as many as it allows]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Where the runs take place
    #[arg(long, value_enum, default_value = "local")]
    executor: Executor,
    /// Check the config and list the runs that are still to do, but change nothing
    #[arg(long)]
    dry_run: bool,
    /// Do the runs again that ended with this status; repeatable
    #[arg(long, value_name = "STATUS", value_parser = status_named)]
    retry: Vec<Status>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Executor {
    /// On this machine
    Local,
    /// As job arrays, through sbatch
    Slurm,
}

/// What is left to do once a campaign is prepared.
pub enum Prepared {
    /// A dry run only prints this list.
    Listing(String),
    Runs(Box<Pending>),
}

/// The runs that are still to do, in a folder that is locked and tidy.
pub struct Pending {
    session: Session,
    runs: Vec<Run>,
    executor: Executor,
    slurm: config::SlurmConfig,
    out: PathBuf,
}

/// Reads the config and sees which runs are still to do. It starts none, and may be cut off at any
/// point. `limits` are for each run, in place of the config's.
pub fn prepare(args: Args, limits: LimitsConfig, host: Host) -> Result<Prepared, Failure> {
    let (mut manifest, slurm_config) = setup::load(&args.config, limits, &host)?;
    if args.executor == Executor::Slurm {
        slurm::check_programs()?;
        config::check_environment()?;
    }
    let chosen = Chosen::named(&manifest, &args.pipeline)?;
    // Locking would create the folder, which a missing planner should not leave behind.
    let is_new = args.out.as_ref().is_none_or(|it| !it.exists());
    if is_new {
        let agenda = Agenda::fresh(manifest.runs(), &chosen);
        setup::check_programs(&args.config, &manifest, &agenda, &host)?;
        if args.dry_run {
            return Ok(describe(&manifest, &chosen, &agenda));
        }
    }
    let out = args.out.unwrap_or_default();
    let folder = Folder::new(&out)?;
    folder.check_is_ours()?;
    let lock = (!args.dry_run).then(|| folder.lock()).transpose()?;
    if let Ok(earlier) = Manifest::read(folder.root())? {
        manifest.inherit_hashes(&earlier);
        manifest.inherit_names(&earlier);
        manifest.keep_unchosen(earlier, &chosen);
    }
    let agenda = Agenda::new(&folder, manifest.runs(), &chosen, &args.retry);
    if !is_new {
        setup::check_programs(&args.config, &manifest, &agenda, &host)?;
    }
    for name in &agenda.edited {
        log::info!("{name} has changed, so the runs that used it are out of date");
    }
    let Some(lock) = lock else {
        return Ok(describe(&manifest, &chosen, &agenda));
    };
    if args.executor == Executor::Local {
        slurm::clear_if_idle(&folder)?;
    }
    folder.clear_work();
    manifest.write(folder.root(), &Inputs::new([&args.config]))?;
    folder.create_subfolders()?;
    log::info!("{}", overview(&manifest, &chosen, &agenda));
    let progress = Progress::new(&agenda.finished, agenda.pending.len());
    let runs = agenda.tidy(&folder)?;

    let session = Session {
        progress,
        folder,
        lock,
        manifest,
        chosen,
        host,
        jobs: args.jobs,
    };
    Ok(Prepared::Runs(Box::new(Pending {
        session,
        runs,
        executor: args.executor,
        slurm: slurm_config,
        out,
    })))
}

impl Pending {
    /// Does the runs. Once `cancel` is set, it stops those that are under way and waits for them.
    pub fn execute(self, cancel: &Arc<AtomicBool>) -> Result<Status, Failure> {
        let (mut session, runs) = (self.session, self.runs);
        let was_stopped = Stop::block_on(cancel, async |stop| {
            match self.executor {
                Executor::Local => local::execute(&mut session, runs, &stop).await?,
                Executor::Slurm => slurm::execute(&mut session, &self.slurm, runs, &stop).await?,
            }
            Ok(stop.is_requested())
        });
        conclude(&session.host, &session.progress, was_stopped, &self.out)
    }
}

/// Prints the tally. Fails if runs are left unfinished.
fn conclude(
    host: &Host,
    progress: &Progress,
    was_stopped: Result<bool, Failure>,
    out: &std::path::Path,
) -> Result<Status, Failure> {
    let tally = progress.finish();
    let out = out.display();
    (host.print)(&format!(
        "{tally}\nfor tables and plots: htnflex report {out}\n"
    ))?;
    let was_stopped = was_stopped.map_err(|failure| failure.hint(RESUME))?;
    if progress.unfinished() == 0 {
        return Ok(Status::Solved);
    }
    let left = format!("{} left unfinished", counted(progress.unfinished(), "run"));
    let failure = match &progress.setback {
        Some(why) if !was_stopped && !progress.was_interrupted => Failure::input(left).hint(why),
        _ => Failure::new(Status::Interrupted, format!("interrupted, with {left}")),
    };
    Err(failure.hint(RESUME))
}

/// The list that a dry run prints.
fn describe(manifest: &Manifest, chosen: &Chosen, agenda: &Agenda) -> Prepared {
    let limits = agenda
        .pending
        .iter()
        .map(|(run, _)| manifest.pipelines[run.pipeline].config.limits);
    let hours: f64 = limits.map(|it| it.time().0.as_secs_f64() / 3600.0).sum();
    let mut list = String::new();
    for (run, reason) in &agenda.pending {
        let (domain, problem) = (run.domain_file.display(), run.problem_file.display());
        let _ = writeln!(list, "{}\t{reason}\t{domain}\t{problem}", run.id);
    }
    let (overview, hours) = (overview(manifest, chosen, agenda), hours.abs());
    Prepared::Listing(format!(
        "{list}{overview}\ntheir time limits add up to {hours:.2} hours\n"
    ))
}

fn overview(manifest: &Manifest, chosen: &Chosen, agenda: &Agenda) -> String {
    let (finished, pending) = (agenda.finished.len(), agenda.pending.len());
    let seeds = match manifest.seeds.len() {
        0 => String::new(),
        count => format!(" with {}", counted(count, "seed")),
    };
    let superseded = match agenda.superseded() {
        0 => String::new(),
        count => format!(", {count} superseded"),
    };
    let reusing = agenda.pending.iter().filter(|it| it.0.planned_in.is_some());
    let reusing = match reusing.count() {
        0 => String::new(),
        count => format!(" ({count} from another run's plan)"),
    };
    format!(
        "{} on {}{seeds}: {}, {finished} finished, {pending} to do{reusing}{superseded}",
        counted(chosen.count(), "pipeline"),
        counted(manifest.problems.len(), "problem"),
        counted(finished + pending, "run"),
    )
}

fn status_named(name: &str) -> Result<Status, String> {
    let status = Status::ALL.into_iter().find(|status| status.name() == name);
    status.ok_or_else(|| {
        format!(
            "the statuses are {}",
            Status::ALL.map(Status::name).join(", ")
        )
    })
}
