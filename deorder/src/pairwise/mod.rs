//! Encodings with a variable for a pair of steps.

pub(crate) mod forced;
mod instance;
mod mutex;
pub(crate) mod paper;
pub(crate) mod relation;
pub(crate) mod reorder;
