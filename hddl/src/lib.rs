//! Reads HDDL problems and IPC plans, and verifies plans.
//!
//! The hidden modules serve the other htnflex crates and may change in any release.

mod error;
#[doc(hidden)]
pub mod lists;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod steps;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod verify;
#[doc(hidden)]
pub mod write;

pub use error::{Diagnostic, Error, ErrorKind, Location};
