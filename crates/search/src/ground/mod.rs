//! Grounding, which puts objects in the place of variables.
//!
//! The guided search and `diagnosis` ground all that [`Analysis`] finds reachable, into [`operators`].
//! `improve`, `recover` and the lookahead each ground a part of the problem. [`Grounder`] turns
//! formulas and effects into [`GroundCondition`]s and [`GroundEffect`]s. [`Graph`] grounds the
//! hierarchy, and a [`Binder`] tells it which variables to bind.

mod analysis;
mod condition;
mod graph;
mod grounder;
pub(crate) mod operators;
mod statics;
#[cfg(test)]
mod tests;

pub(crate) use analysis::{Analysis, Stopped, is_joinable};
pub(crate) use condition::{GroundCondition, GroundLiteral, GroundLiterals, GroundState};
pub(crate) use graph::{
    Binder, Graph, GroundCalls, GroundTaskId, GroundTasks, Instance, InstanceId,
};
pub(crate) use grounder::{GroundEffect, GroundUpdate, Grounder};
pub(crate) use statics::StaticNeeds;
