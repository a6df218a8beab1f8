//! Narrows the parameters of a rule by the static facts, which hold in every state.

use rustc_hash::FxHashSet;

use crate::compile::{InferredPreconditions, Literal, Model, Rule};
use crate::domains::Binding;
use crate::ids::{RuleId, StateId};
use crate::state_space::StateSpace;

/// The static literals that each rule or one of its subtasks needs. The last list is that of the
/// initial network.
pub(crate) struct StaticNeeds(Vec<Vec<Literal>>);

impl StaticNeeds {
    pub fn new(model: &Model, inferred: &InferredPreconditions) -> Self {
        let of_rule = |rule: &Rule| {
            let needs = inferred.within(rule);
            needs.filter(|need| !need.is_fluent).collect()
        };
        Self(
            model
                .rules
                .iter()
                .chain([&model.root])
                .map(of_rule)
                .collect(),
        )
    }

    /// Keeps each literal once. That makes [`Self::narrow`] cheaper but a little weaker, since a
    /// literal can rule out more objects after others have been applied.
    pub fn without_repeats(mut self) -> Self {
        for needs in &mut self.0 {
            let mut seen = FxHashSet::default();
            needs.retain(|need| seen.insert(need.clone()));
        }
        self
    }

    /// Removes from `binding` objects that the static facts rule out for `rule`. Returns false if
    /// the rule cannot apply at all.
    pub fn narrow(&self, space: &mut StateSpace, rule: RuleId, binding: &mut Binding) -> bool {
        let needs = &self.0[rule.index().min(self.0.len() - 1)];
        space.filter(needs, binding, StateId::INITIAL)
    }
}
