//! What the other htnflex crates call.

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;

use crate::compile::Model;
pub use crate::linearize::{is_totally_ordered, linearize};
use crate::portfolio;
pub use htnflex_hddl::limits::Limits;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    pub seed: u64,
    /// Whether to try fixed orders of unordered subtasks beside the search that interleaves them.
    pub linearize: bool,
    pub limits: Limits<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A complete search of the original problem ran out of nodes.
    Unsolvable,
    TimeLimit,
    MemoryLimit,
    Cancelled,
}

/// Finds a plan, on the calling thread. One seed gives one plan, unless a limit cuts in.
///
/// # Errors
/// If there is no plan, or a limit is reached before the first one.
pub fn plan(problem: &Problem, settings: &Settings) -> Result<Plan, Failure> {
    crate::meter::check(&settings.limits)?;
    portfolio::solve(&Model::new(problem), settings)
}
