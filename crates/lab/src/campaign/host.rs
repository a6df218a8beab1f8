//! What a campaign needs from the command that runs it.

use std::path::PathBuf;

use htnflex_store::config::{PipelineConfig, PlannerConfig};
use htnflex_store::status::Failure;

pub struct Host {
    /// The htnflex that does each run.
    pub program: PathBuf,
    /// Returns a config with the paths of the programs that it finds here. Fails if one is missing.
    /// The flag says whether the planner is needed, which it is not for runs that take over a plan.
    pub resolve: fn(&PipelineConfig, bool) -> Result<PipelineConfig, Failure>,
    /// The programs of a planner that are found here. The built-in planner and a missing one have none.
    pub find_programs: fn(&PlannerConfig) -> Vec<PathBuf>,
    /// Whether the text of a domain declares a durative action.
    pub is_durative: fn(&str) -> bool,
    /// Writes to stdout.
    pub print: fn(&str) -> Result<(), Failure>,
}
