//! Encodings with a variable for a pair of steps.

mod forced;
mod instance;
pub(crate) mod paper;
mod relation;
pub(crate) mod reorder;
