//! The ids of steps. A step is an action of the plan, or a guard.

use htnflex_hddl::plan::PlanActionId;

htnflex_base::ids! {
    /// A step. The actions come first and the guards after them. In a hierarchy order, the ids
    /// after those belong to dummy steps.
    pub StepId;
    /// A guard, counted from the first guard.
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
