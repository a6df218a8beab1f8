//! The stages of a pipeline.

mod deorder;
mod improve;
mod job;
mod schedule;
mod series;
mod timekeeper;

pub use series::run_all;
