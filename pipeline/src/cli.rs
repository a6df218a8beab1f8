//! The command line: the list of commands, and how their outcome becomes an exit code.

use clap::{Parser, Subcommand};

use crate::result::Document;
use crate::status::{Failure, Status};
use crate::{console, files};

/// Declares the commands. Each names a module with `Args: clap::Args`, whose doc comment is the
/// command's help, and `fn run(Args) -> Result<Status, Failure>`, or just `Status` if it reports
/// its own failures.
macro_rules! commands {
    ($($(#[$attribute:meta])* $name:ident => $($module:ident)::+,)*) => {
        #[derive(Subcommand)]
        enum Command {
            $($(#[$attribute])* $name(crate::$($module)::+::Args),)*
        }

        impl Command {
            fn run(self) -> Result<Status, Failure> {
                match self {
                    $(Self::$name(args) => crate::$($module)::+::run(args).into(),)*
                }
            }
        }
    };
}

commands! {
    // Making and checking results.
    Run => commands::run,
    Deorder => commands::deorder,
    Plan => commands::plan,
    Verify => commands::verify,

    // Campaigns.
    Campaign => campaign,
    Report => report,
    #[command(hide = true)] CampaignChild => campaign::child,
    #[command(hide = true)] CampaignJob => campaign::slurm::job,

    // Looking at a result.
    Export => export,
    Explain => explain,

    // The installation.
    Doctor => commands::doctor,
    Schema => commands::schema,
    Man => commands::man,
    Completions => commands::completions,
}

/// Turns sequential HTN plans into proved partial orders
#[derive(Parser)]
#[command(name = "htnflex", version, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    verbosity: console::Verbosity,
}

pub fn main() -> Status {
    files::survive_size_limits();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return explain_usage(&error),
    };
    console::start(cli.verbosity);
    cli.command.run().unwrap_or_else(|failure| {
        files::to_stderr(format_args!("error: {failure}"));
        failure.status
    })
}

/// Prints the help, the version or what is wrong with the command line.
fn explain_usage(error: &clap::Error) -> Status {
    let _ = error.print();
    if !error.use_stderr() {
        return Status::Solved;
    }
    let mut options = std::env::args_os().take_while(|word| word != "--");
    if options.any(|word| word == "--json") {
        let message = error.to_string();
        let failure = Failure::input(message.trim_start_matches("error: ").trim_end());
        let _ = files::to_stdout(|out| Document::failed(&failure).write_json(out));
    }
    Status::InputError
}
