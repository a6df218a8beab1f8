//! Gets a verified sequential plan: from a file, from the built-in planner or from an outside one.

mod accept;
mod builtin;
mod choice;
mod diagnosis;
mod existing;
mod outside;
mod race;
mod recovery;
mod variants;

pub use accept::{given, judged};
#[cfg(feature = "cli")]
pub use choice::Planner;
pub use choice::search;
#[cfg(feature = "cli")]
pub use existing::from_earlier_run;
