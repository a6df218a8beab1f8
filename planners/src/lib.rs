//! Runs HTN planners and PANDA's verifier as supervised child processes, on Linux.
//!
//! Time and memory limits cover a planner's whole process tree, its output is read in bounded
//! memory, and nothing of it is left however htnflex ends.
//!
//! This crate serves the `htnflex` command. Its items are hidden and may change in any release.

#[doc(hidden)]
pub mod adapters;
mod limits;
mod output;
mod scan;
mod session;
mod warden;
