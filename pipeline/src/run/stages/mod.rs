//! Runs the stages of a pipeline on a plan. [`run_all`] is the loop over them: it gives each stage its
//! time, runs it, proves its order and adds that to the result.

mod events;
mod improve;
mod job;
mod outside;
mod series;
mod timekeeper;
mod warnings;
mod wcnf;

pub use events::failure as unscheduled;
#[cfg(feature = "cli")]
pub use outside::find as find_outside_stage;
pub use series::{check, run_all};
