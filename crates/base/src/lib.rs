//! What all of htnflex's crates build on: typed ids, limits and their clock, exact times, the words
//! for an order, and diagnostics.
//!
//! Only the diagnostics are a stable interface. The hidden modules serve the other htnflex crates and
//! may change in any release.

#[doc(hidden)]
pub mod cache;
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
pub mod parallel;
#[doc(hidden)]
pub mod plan_line;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod time;

pub use error::{Diagnostic, Error, ErrorKind, Location, MAX_ERRORS};
pub use finding::{Finding, Level};
