//! Runs HTN planners and PANDA's verifier as supervised child processes, on Linux.
//!
//! Time and memory limits cover a planner's whole process tree, its output is read in bounded
//! memory, and nothing of it is left when a call returns. A program that calls
//! `supervisor::enable` leaves nothing either when it is killed.
//!
//! This crate serves `htnflex`. Its items are hidden and may change in any release.

#[doc(hidden)]
pub mod adapters;
#[doc(hidden)]
pub mod ceiling;
mod fault;
mod output;
#[doc(hidden)]
pub mod proc;
mod process;
mod scan;
mod session;
#[doc(hidden)]
pub mod supervisor;

#[doc(hidden)]
pub use process::cpu_time;
