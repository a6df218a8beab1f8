//! Running one program within limits: in the host's process, or in the supervisor's.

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
