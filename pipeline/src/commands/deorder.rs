//! `htnflex deorder`.

use std::path::PathBuf;

use super::options::{Common, Stages, Storing};
use crate::run::{self, ProblemFiles, summary};
use crate::status::Status;

/// Deorder a given plan, verify and store
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: ProblemFiles,
    /// An IPC plan or a planner's log; - is stdin
    #[arg(value_hint = clap::ValueHint::FilePath)]
    plan: PathBuf,
    #[command(flatten)]
    stages: Stages,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    storing: Storing,
}

pub fn run(args: Args) -> Status {
    let config = args.common.config(|config| args.stages.apply(config));
    let delivery = args.common.delivery(
        config.as_ref().ok(),
        (&args.files, Some(&args.plan)),
        Some(args.storing),
        summary::table,
    );
    run::supervise(config, delivery, |run| {
        run::deorder(run, &args.files, &args.plan)
    })
}
