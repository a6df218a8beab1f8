//! The typed indexes that the searches share. Each indexes only its own kind of vector.

pub(crate) use htnflex_base::ids::{Id, IdSlice, IdVec, id_vec};

htnflex_base::ids! {
    /// An action or a compound task. The actions have the lowest ids.
    pub(crate) SymbolId;
    /// An action or a method. The actions have the lowest ids.
    pub(crate) RuleId;
    /// A subtask of a rule.
    pub(crate) CallId;
    /// A conjunct of a precondition.
    pub(crate) ConditionId;
    pub(crate) FactId;
    /// Equal states have equal ids.
    pub(crate) StateId;
    /// The values of all numbers in a state. The default is the initial one.
    pub(crate) ValuationId;
    /// A line of a derivation.
    pub(crate) LineId;
}

impl RuleId {
    /// The initial network.
    pub const ROOT: Self = Self(u32::MAX);
}

impl StateId {
    pub const INITIAL: Self = Self(0);
}

impl LineId {
    /// The first line: of a whole plan, that of the initial network.
    pub const TOP: Self = Self(0);

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}
