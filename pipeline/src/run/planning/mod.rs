//! Getting a verified sequential plan: from a file, the built-in planner or an outside one.

mod accept;
mod builtin;
mod choice;
mod outside;
mod race;
mod schedule;

pub use accept::given;
#[cfg(feature = "cli")]
pub use choice::Planner;
pub use choice::search;
