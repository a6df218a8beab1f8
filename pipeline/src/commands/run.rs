//! `htnflex run`.

use super::options::{Common, Planning, Stages, Storing};
use crate::run::{self, ProblemFiles, summary};
use crate::status::Status;

/// Plan, deorder, verify and store
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: ProblemFiles,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    stages: Stages,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
}

pub fn run(args: Args) -> Status {
    let config = args.common.config(|config| {
        args.planning.apply(config);
        args.stages.apply(config);
    });
    let delivery = args.common.delivery(
        config.as_ref().ok(),
        (&args.files, None),
        Some(args.storing),
        summary::table,
    );
    run::supervise(config, delivery, |run| {
        run::plan_and_deorder(run, &args.files)
    })
}
