//! The problem as the searches read it, and what can be inferred without grounding it.

mod condition;
mod effects;
mod model;
mod order;
mod preconditions;
mod rule;

pub(crate) use condition::{
    Condition, Conditions, Literal, Terms, Test, Variables, conjuncts, literals, repeated, split,
    variables,
};
pub(crate) use model::{MAX_LENGTH, Model};
pub(crate) use order::{Orders, Preference};
pub(crate) use rule::{Call, InferredPreconditions, Rule};
