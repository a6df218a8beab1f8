//! The facts, numbers, states and sets of objects that one search has met, and how rules apply to them.

mod bindings;
mod evaluate;
mod join;
mod numbers;
mod relevance;
mod script;
mod states;
mod tables;
mod trajectory;
mod transitions;

pub(crate) use bindings::{BATCH, RemainingBindings};
pub(crate) use numbers::{Numbers, Readings, Updates, ground};
pub(crate) use states::States;
pub(crate) use tables::StateSpace;
