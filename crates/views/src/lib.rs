//! Shows a result: as pictures, as a page, in formats for other programs, and in explanations.
//!
//! Programs use it through the package `htnflex`. Its items are hidden and may change in any release.

#![allow(
    clippy::missing_errors_doc,
    reason = "every error is a `Failure` that names its cause"
)]

#[doc(hidden)]
pub mod explain;
#[doc(hidden)]
pub mod export;
#[doc(hidden)]
pub mod stored;
