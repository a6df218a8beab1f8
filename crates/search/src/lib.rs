//! A lifted HTN planner, proofs that there is no plan, method linearization, plan improvement and
//! the recovery of decompositions.
//!
//! It serves the other htnflex crates and may change in any release. `docs/builtin-planner.md`
//! has an overview.

mod builder;
mod chart;
#[doc(hidden)]
pub mod check;
mod compile;
mod composition;
mod declaration;
mod deferred;
#[doc(hidden)]
pub mod diagnosis;
mod domains;
#[doc(hidden)]
pub mod engine;
mod facts;
mod furthest;
mod ground;
mod guided;
mod heuristic;
mod ids;
#[doc(hidden)]
pub mod improve;
mod intern;
mod landmarks;
mod linearize;
mod lookahead;
mod portfolio;
mod progress;
mod progression;
#[doc(hidden)]
pub mod recover;
mod state_space;
mod worklist;
