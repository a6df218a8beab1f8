//! Grounding, which puts objects in the place of variables.
//!
//! The planner is lifted, but `improve`, `recover`, `diagnosis` and the lookahead each ground a part
//! of the problem. [`Grounder`] turns formulas and effects into [`GroundCondition`]s and
//! [`GroundEffect`]s. [`Graph`] grounds the hierarchy, and a [`Binder`] tells it which variables to
//! bind.

mod condition;
mod graph;
mod grounder;
mod statics;
#[cfg(test)]
mod tests;

pub(crate) use condition::{GroundCondition, GroundLiteral, GroundLiterals, GroundState};
pub(crate) use graph::{
    Binder, Graph, GroundCalls, GroundTaskId, GroundTasks, Instance, InstanceId,
};
pub(crate) use grounder::{GroundEffect, GroundUpdate, Grounder};
pub(crate) use statics::StaticNeeds;
