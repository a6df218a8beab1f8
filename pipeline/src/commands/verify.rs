//! `htnflex verify`.

use std::path::PathBuf;

use super::options::Common;
use crate::config::PandaCheck;
use crate::run::{self, ProblemFiles, summary};
use crate::status::Status;

/// Check a plan, or redo the proof of a result
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: ProblemFiles,
    /// An IPC plan, a result.json or a run's folder; - is stdin
    #[arg(value_hint = clap::ValueHint::AnyPath)]
    file: PathBuf,
    #[command(flatten)]
    common: Common,
}

#[expect(
    clippy::needless_pass_by_value,
    reason = "every command takes its arguments"
)]
pub fn run(args: Args) -> Status {
    // The verdict depends on no other program unless the user asks for that.
    let config = args.common.config(|config| {
        if args.common.config.is_none() {
            config.verify.panda = PandaCheck::Never;
        }
    });
    let delivery = args.common.delivery(
        config.as_ref().ok(),
        (&args.files, None),
        None,
        summary::verdict,
    );
    run::supervise(config, delivery, |run| {
        run::verify(run, &args.files, &args.file)
    })
}
