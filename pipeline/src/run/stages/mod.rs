//! Runs the stages of a pipeline on a plan. [`run_all`] is the loop over them: it gives each stage its
//! time, runs it, proves its order and adds that to the result.

mod events;
mod improve;
mod job;
mod series;
mod timekeeper;
mod warnings;

pub use events::failure as unscheduled;
pub use series::run_all;
