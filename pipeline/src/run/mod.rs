//! One run: read the problem, plan, deorder, prove and verify. [`job`] has the steps in order.

mod conclusion;
mod context;
mod describe;
mod given;
mod job;
mod panda;
mod planning;
mod proved;
mod recheck;
mod relax;
mod repair;
mod stages;
mod steps;
mod tables;
mod timing;
mod watch;

pub use context::{Run, Settings};
pub use given::Given;
pub use job::Job;
#[cfg(feature = "cli")]
pub use panda::SecondOpinion;
#[cfg(feature = "cli")]
pub use panda::find_verifier;
#[cfg(feature = "cli")]
pub use planning::Planner;
pub use proved::Proved;
pub use relax::relax;
pub use repair::repair;
#[cfg(feature = "cli")]
pub use stages::find_outside_stage;
pub use steps::of_result as steps_of_result;
pub use watch::Scope;
