//! How a run ends.

mod code;
mod failure;

pub use code::Status;
pub use failure::{Cause, Failure};
