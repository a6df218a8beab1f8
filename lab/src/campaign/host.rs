//! What a campaign needs from the command that runs it.

use std::path::PathBuf;

use htnflex_store::config::PipelineConfig;
use htnflex_store::status::Failure;

pub struct Host {
    /// The htnflex that does each run.
    pub program: PathBuf,
    /// Fails if a run with this config would, for want of a program.
    pub preflight: fn(&PipelineConfig) -> Result<(), Failure>,
    /// Writes to stdout.
    pub print: fn(&str) -> Result<(), Failure>,
}
