//! What a campaign needs from the command that runs it.

use std::path::PathBuf;

use htnflex_store::config::PipelineConfig;
use htnflex_store::status::Failure;

pub struct Host {
    /// The htnflex that does each run.
    pub program: PathBuf,
    /// Returns a config with the paths of the programs that it finds here. Fails if one is missing.
    pub resolve: fn(&PipelineConfig) -> Result<PipelineConfig, Failure>,
    /// Whether the text of a domain declares a durative action.
    pub is_durative: fn(&str) -> bool,
    /// Writes to stdout.
    pub print: fn(&str) -> Result<(), Failure>,
}
