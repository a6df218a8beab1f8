//! The hidden command through which a campaign starts a run, so that no run outlives it.

use std::convert::Infallible;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use htnflex_store::status::{Failure, Status};

use super::host::Host;

/// Runs another htnflex command, which gets SIGTERM when its parent dies
#[derive(clap::Args)]
pub struct Args {
    parent: u32,
    #[arg(last = true)]
    arguments: Vec<OsString>,
}

/// Replaces this process with the other command, and so returns only if that fails.
pub fn run(Args { parent, arguments }: Args, host: &Host) -> Result<Infallible, Failure> {
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::TERM))
        .map_err(|error| Failure::input(format!("cannot tie the run to its campaign: {error}")))?;
    // The parent may have died before the tie was made.
    if std::os::unix::process::parent_id() != parent {
        return Err(Failure::new(Status::Interrupted, "the campaign has ended"));
    }
    let program = &host.program;
    let error = Command::new(program).args(arguments).exec();
    Err(Failure::io("run", program, &error))
}
