//! What htnflex keeps on disk: configs, statuses, the result document, and writing that harms nothing.
//!
//! Programs use it through the package `htnflex`. Its items are hidden and may change in any release.

#![allow(
    clippy::missing_errors_doc,
    reason = "every error is a `Failure` that names its cause"
)]

#[doc(hidden)]
pub mod config;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod result;
#[doc(hidden)]
pub mod run_folder;
#[doc(hidden)]
pub mod status;
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod units;
#[doc(hidden)]
pub mod yaml;
