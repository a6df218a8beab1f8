//! The numbers of steps.

use htnflex_hddl::plan::PlanActionId;

htnflex_base::ids! {
    /// A step: first the actions, then the guards. In a hierarchy order, dummy steps follow.
    pub StepId;
    /// A guard, among the guards.
    pub GuardId;
}

impl From<PlanActionId> for StepId {
    fn from(action: PlanActionId) -> Self {
        Self(action.0)
    }
}

/// What a step stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Action(PlanActionId),
    Guard(GuardId),
}
