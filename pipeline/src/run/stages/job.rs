//! What a stage gets, and what it returns.

use htnflex_base::limits::Limits;
use htnflex_deorder::engine::Outcome;
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::config::{Objective, StageConfig};

use crate::run::proved::Deordered;

/// All that a stage works from.
pub struct Job<'a> {
    pub stage: &'a StageConfig,
    pub current: &'a Deordered,
    pub time_model: &'a TimeModel<'a>,
    pub budget: Limits<'a>,
}

/// What a stage returns, not yet proved.
pub struct Product {
    /// The plan that `outcome` orders, if it is not the current one.
    pub plan: Option<VerifiedPlan>,
    pub outcome: Outcome,
    pub objective: Objective,
    /// Whether a search for another plan was still gaining when its time ran out.
    pub is_still_gaining: bool,
}
