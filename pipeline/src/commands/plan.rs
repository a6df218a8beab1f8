//! `htnflex plan`.

use super::options::{Common, Planning, Storing};
use crate::run::{self, ProblemFiles, summary};
use crate::status::Status;

/// Print a verified sequential plan, in IPC format
#[derive(clap::Args)]
#[command(mut_arg("out", |out| out.help("Store the run in this folder too")))]
pub struct Args {
    #[command(flatten)]
    files: ProblemFiles,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
}

pub fn run(args: Args) -> Status {
    let config = args.common.config(|config| args.planning.apply(config));
    let storing = Some(args.storing).filter(|storing| storing.out.is_some());
    let delivery = args.common.delivery(
        config.as_ref().ok(),
        (&args.files, None),
        storing,
        summary::plan,
    );
    run::supervise(config, delivery, |run| run::plan(run, &args.files))
}
