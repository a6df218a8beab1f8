//! `htnflex completions`.

use clap::CommandFactory;

use crate::cli::Cli;
use crate::files;
use crate::status::{Failure, Status};

/// Print the completion script for a shell
#[derive(clap::Args)]
pub struct Args {
    /// Which shell
    shell: clap_complete::Shell,
}

pub fn run(Args { shell }: Args) -> Result<Status, Failure> {
    // The generator panics on a write error, so it gets a writer that has none.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "htnflex", &mut script);
    files::to_stdout(|out| out.write_all(&script))?;
    Ok(Status::Solved)
}
