//! Getting a verified sequential plan: from a file, the built-in planner or an outside one.

mod accept;
mod builtin;
mod choice;
mod diagnosis;
mod existing;
mod outside;
mod race;
mod schedule;

pub use accept::given;
#[cfg(feature = "cli")]
pub use choice::Planner;
pub use choice::search;
#[cfg(feature = "cli")]
pub use existing::from_earlier_run;
