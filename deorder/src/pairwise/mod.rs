//! The MaxSAT encodings that have a variable for a pair of steps: the [`paper`]'s, and the one with
//! which actions may be [`reorder`]ed.

pub(crate) mod forced;
mod instance;
mod mutex;
pub(crate) mod paper;
pub(crate) mod relation;
pub(crate) mod reorder;
