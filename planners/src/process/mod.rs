//! Runs one program within limits. That happens in the process that uses the library (the *host*), or
//! for the command in a [supervisor](crate::supervisor).

mod job;
mod pipes;
mod supervise;
mod system;
mod tree;

pub use job::Usage;
pub(crate) use job::{CANCEL_CHECK, End, Handling, Job, Report, scratch_folder};
pub(crate) use supervise::run;
pub use system::cpu_time;
pub(crate) use tree::Role;
