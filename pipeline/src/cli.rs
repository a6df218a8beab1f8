//! The command line: the list of commands, and how their outcome becomes an exit code.

use clap::{Parser, Subcommand};

use crate::files;
use crate::status::{Failure, Status};

/// Declares the commands. Each names a module with `Args: clap::Args`, whose doc comment is the
/// command's help, and `fn run(Args) -> Result<Status, Failure>`.
macro_rules! commands {
    ($($(#[$attribute:meta])* $name:ident => $($module:ident)::+,)*) => {
        #[derive(Subcommand)]
        enum Command {
            $($(#[$attribute])* $name(crate::$($module)::+::Args),)*
        }

        impl Command {
            fn run(self) -> Result<Status, Failure> {
                match self {
                    $(Self::$name(args) => crate::$($module)::+::run(args),)*
                }
            }
        }
    };
}

commands! {
    // Making and checking results.

    // Campaigns.

    // Looking at a result.
    Export => export,
    Explain => explain,

    // The installation.
    Schema => commands::schema,
    Man => commands::man,
    Completions => commands::completions,
}

/// Turns sequential HTN plans into proved partial orders
#[derive(Parser)]
#[command(name = "htnflex", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

pub fn main() -> Status {
    Cli::parse().command.run().unwrap_or_else(|failure| {
        files::to_stderr(format_args!("error: {failure}"));
        failure.status
    })
}
