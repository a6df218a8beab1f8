//! The commands that make and check one result, and those about the installation.

pub mod completions;
pub mod man;
pub mod schema;
