//! Campaigns of many runs, here or on Slurm, and their reports.
//!
//! It serves the `htnflex` command. Its items are hidden and may change in any release.

#![allow(
    clippy::missing_errors_doc,
    reason = "every error is a `Failure` that names its cause"
)]

#[doc(hidden)]
pub mod campaign;
#[doc(hidden)]
pub mod report;
