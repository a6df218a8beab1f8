//! The command line: the list of commands, and how their outcome becomes a status.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};
use htnflex_lab::{
    report, {self as lab},
};
use htnflex_store::config::LimitsConfig;
use htnflex_store::result::Document;
use htnflex_store::status::{Failure, Status};

use super::task::{self, Task};
use super::{
    campaign, check, console, doctor, manual, options, relax, runs, schema, streams, views,
    watchdog,
};

/// Turns sequential HTN plans into proved partial orders
#[derive(Parser)]
#[command(name = "htnflex", version, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    limits: options::Limits,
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
    /// Repair a running plan after what a log says has happened, verify and store
    Repair(runs::RepairArgs),
    /// Print a verified sequential plan, in IPC format
    Plan(runs::PlanArgs),
    /// Check a plan, or redo the proof of a result
    Verify(runs::VerifyArgs),
    /// Find the orderings of a model that a plan does not need
    Relax(relax::Args),
    /// Run pipelines on sets of problems; run it again to resume
    Campaign(lab::campaign::Args),
    /// Write the tables and plots of one or more campaigns
    Report(report::Args),
    #[command(hide = true)]
    CampaignChild(lab::campaign::child::Args),
    #[command(hide = true)]
    CampaignJob(lab::campaign::slurm::job::Args),
    /// Write a result's order as a page, a picture, or a file for another program
    Export(views::ExportArgs),
    /// Say why action A must precede action B, or that it need not; with neither, show the critical path
    Explain(views::ExplainArgs),
    /// Show which planners and verifiers are found, and whether they work
    Doctor(doctor::Args),
    /// Print the JSON Schema of a result, a config, a campaign or a log, for editors and validators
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
    fn task(self, limits: LimitsConfig, script: Option<&Path>) -> Task {
        match self {
            Self::Check(args) => args.task(limits),
            Self::Run(args) => args.task(limits),
            Self::Deorder(args) => args.task(limits),
            Self::Repair(args) => args.task(limits),
            Self::Plan(args) => args.task(limits),
            Self::Verify(args) => args.task(limits),
            Self::Relax(args) => args.task(limits),
            Self::Campaign(args) => campaign::task(args, limits, script),
            Self::CampaignChild(args) => campaign::child(args, script),
            Self::CampaignJob(args) => campaign::slurm_job(args, script),
            Self::Report(args) => Task::plain(limits, |_| report::run(args).map(task::print)),
            Self::Export(args) => Task::plain(limits, move |_| Ok(task::print(args.run()?))),
            Self::Explain(args) => Task::plain(limits, move |_| Ok(task::print(args.run()?))),
            Self::Doctor(args) => Task::plain(limits, |run| doctor::run(args, run)),
            Self::Schema(args) => Task::plain(limits, move |_| Ok(task::print(schema::text(args)))),
            Self::Man => Task::plain(limits, |_| Ok(task::print(manual::page(Cli::command())))),
            Self::Completions { shell } => Task::plain(limits, move |_| {
                Ok(task::print(manual::completions(Cli::command(), shell)))
            }),
        }
    }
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
    watchdog::supervise(cli.command.task(cli.limits.into(), script))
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
