//! The types that all of htnflex's crates build on: typed ids and lists, limits with their clock and
//! work meter, a directed acyclic graph, exact times and resources, the terms in which orders are
//! described, and diagnostics.
//!
//! Only the diagnostics are a stable interface. The hidden modules serve the other htnflex crates and
//! may change in any release.

#[doc(hidden)]
pub mod clock;
#[doc(hidden)]
pub mod dag;
mod error;
mod finding;
#[doc(hidden)]
pub mod ids;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod lists;
#[doc(hidden)]
pub mod meter;
#[doc(hidden)]
pub mod order;
#[doc(hidden)]
pub mod plan_line;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod time;

pub use error::{Diagnostic, Error, ErrorKind, Location, MAX_ERRORS};
pub use finding::{Finding, Level};
