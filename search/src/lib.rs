//! A lifted HTN planner, method linearization and plan improvement.
//!
//! It serves the other htnflex crates and may change in any release. `docs/builtin-planner.md`
//! describes the method.

mod backlog;
mod chart;
mod compile;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod improve;
mod interleave;
mod intern;
mod landmarks;
mod linearize;
mod meter;
mod outlook;
mod portfolio;
mod search;
mod tally;
#[cfg(test)]
mod testing;
mod world;
