//! The command line: the list of commands, and how their outcome becomes a status.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};
use htnflex_lab::{campaign, report};
use htnflex_store::result::Document;
use htnflex_store::status::{Failure, Status};

use super::{advice, check, console, doctor, manual, relax, runs, schema, signals, streams, views};

/// Turns sequential HTN plans into proved partial orders
#[derive(Parser)]
#[command(name = "htnflex", version, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    verbosity: console::Verbosity,
}

// Only the options of the command that is run are set up.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Find what is wrong or suspect in a model
    Check(check::Args),
    /// Plan, deorder, verify and store
    Run(runs::RunArgs),
    /// Deorder a given plan, verify and store
    Deorder(runs::DeorderArgs),
    /// Print a verified sequential plan, in IPC format
    Plan(runs::PlanArgs),
    /// Check a plan, or redo the proof of a result
    Verify(runs::VerifyArgs),
    /// Find the orderings of a model that a plan does not need
    Relax(relax::Args),
    /// Run pipelines on sets of problems; run it again to resume
    Campaign(campaign::Args),
    /// Write the tables and plots of one or more campaigns
    Report(report::Args),
    #[command(hide = true)]
    CampaignChild(campaign::child::Args),
    #[command(hide = true)]
    CampaignJob(campaign::slurm::job::Args),
    /// Write a result's order as a page, a picture, or a file for another program
    Export(views::ExportArgs),
    /// Say why action A must precede action B, or that it need not; with neither, show the critical path
    Explain(views::ExplainArgs),
    /// Show which planners and verifiers are found, and whether they work
    Doctor(doctor::Args),
    /// Print the JSON Schema of a result, a config or a campaign, for editors and validators
    Schema(schema::Args),
    /// Print the manual page: `htnflex man | man -l -`
    Man,
    /// Print the completion script for a shell
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// A watchdog sees to the clock itself.
    fn has_watchdog(&self) -> bool {
        matches!(
            self,
            Self::Run(_) | Self::Deorder(_) | Self::Plan(_) | Self::Verify(_)
        )
    }

    /// The commands that make a run report their own failures.
    fn run(self, script: Option<&Path>) -> Result<Status, Failure> {
        if let Self::Check(_) | Self::Report(_) | Self::Export(_) | Self::Explain(_) = self {
            signals::end_first_process();
        }
        if !self.has_watchdog() {
            let _ = htnflex_hddl::clock::skip_suspensions();
        }
        match self {
            Self::Check(args) => return args.run(),
            Self::Run(args) => return Ok(args.run()),
            Self::Deorder(args) => return Ok(args.run()),
            Self::Plan(args) => return Ok(args.run()),
            Self::Verify(args) => return Ok(args.run()),
            Self::Relax(args) => return Ok(args.run()),
            Self::Campaign(args) => return campaign::run(args, &host(script)?),
            Self::CampaignChild(args) => return campaign::child::run(args, &host(script)?),
            Self::CampaignJob(args) => return campaign::slurm::job::run(args, &host(script)?),
            Self::Report(args) => streams::print(&report::run(args)?),
            Self::Export(args) => args.run().map_err(|error| error.failure),
            Self::Explain(args) => args.run().map_err(|error| error.failure),
            Self::Doctor(args) => doctor::run(args),
            Self::Schema(args) => schema::run(args),
            Self::Man => manual::page(Cli::command()),
            Self::Completions { shell } => manual::completions(Cli::command(), shell),
        }
        .map(|()| Status::Solved)
    }
}

fn host(script: Option<&Path>) -> Result<campaign::Host, Failure> {
    let lost = |error| Failure::input(format!("cannot find the htnflex program: {error}"));
    Ok(campaign::Host {
        program: (script.map_or_else(std::env::current_exe, |it| Ok(it.into()))).map_err(lost)?,
        resolve: doctor::resolve,
        print: streams::print,
    })
}

/// Runs the command that the process's arguments name.
pub fn main() -> Status {
    htnflex_planners::supervisor::enable();
    run(&std::env::args_os().collect::<Vec<_>>(), None)
}

/// Like [`main`], in an interpreter that runs nothing else. The command starts `script`, an absolute
/// path, wherever it would start its own program.
pub fn main_in_script(script: &Path, arguments: &[OsString]) -> Status {
    htnflex_planners::supervisor::enable_in_script(script, arguments);
    run(&[&[script.into()], arguments].concat(), Some(script))
}

fn run(words: &[OsString], script: Option<&Path>) -> Status {
    streams::survive_size_limits();
    htnflex_planners::ceiling::share_one_heap();
    let cli = match Cli::try_parse_from(words) {
        Ok(cli) => cli,
        Err(error) => return explain_usage(&error, words),
    };
    console::start(cli.verbosity);
    cli.command.run(script).unwrap_or_else(|failure| {
        let failure = advice::with_remedy(failure);
        advice::print(&failure);
        failure.status
    })
}

/// Prints the help, the version or what is wrong with the command line.
fn explain_usage(error: &clap::Error, words: &[OsString]) -> Status {
    let _ = error.print();
    if !error.use_stderr() {
        return Status::Solved;
    }
    let mut options = words.iter().take_while(|word| *word != "--");
    if options.any(|word| word == "--json") {
        let message = error.to_string();
        let failure = Failure::input(message.trim_start_matches("error: ").trim_end());
        let _ = streams::to_stdout(|out| Document::failed(&failure).write_json(out));
    }
    Status::InputError
}
