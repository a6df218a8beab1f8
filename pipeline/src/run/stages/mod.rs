//! The stages of a pipeline.

mod improve;
mod job;
mod series;
mod timekeeper;

pub use series::run_all;
