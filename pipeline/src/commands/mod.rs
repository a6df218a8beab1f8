//! The commands that make and check one result, and those about the installation.

pub mod completions;
pub mod deorder;
pub mod doctor;
pub mod man;
mod options;
pub mod plan;
pub mod run;
pub mod schema;
pub mod verify;
