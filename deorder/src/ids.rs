//! The indexes that the stages use within one subplan.

use htnflex_base::ids::IdVec;
use htnflex_proof::steps::User;

htnflex_base::ids! {
    /// A node of a subplan's graph: first the actions in the plan's order, then the guards, then
    /// nodes that only pass orderings on.
    pub(crate) NodeId;
    /// A need, by its position among all needs of a subplan.
    pub(crate) NeedId;
    /// A set of alternatives, by its position among all such sets of a subplan.
    pub(crate) DisjunctionId;
    /// A stretch of the plan between two threats to a literal, by the number of threats before it.
    pub(crate) Stretch;
    /// A chain of a chain cover.
    pub(crate) ChainId;
}

pub(crate) type ByNode<T> = IdVec<NodeId, T>;

impl NodeId {
    /// The node of a user of one of the subplan's quantities.
    pub fn of(user: &User) -> Self {
        Self(user.step.0)
    }

    /// How many actions of the subplan come before this node, which must be an action.
    pub fn position(self) -> u32 {
        self.0
    }
}
