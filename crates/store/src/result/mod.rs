//! The result document: what a run stores, and what every other command reads.
//!
//! A field, once released, keeps its name and meaning. New fields need a default.

mod deferred;
mod document;
mod log;
mod plan;
mod read;
mod repair;
mod shift;
mod stage;
mod write;

pub use deferred::Deferred;
pub use document::{
    Document, FILE_NAME, FORMAT, Finding, Input, Object, PLAIN_FORMAT, Planner, StoredFile, Times,
    versions,
};
pub use htnflex_base::time::TaskTimes;
pub use log::{Log, LogText, Started};
pub use plan::{Plan, Resource, TimedLiteral};
pub use read::{MAX_FILE_BYTES, parse, read, read_as};
pub use repair::Repair;
pub use shift::{AgentBreak, WindowRule};
pub use stage::{Choice, Guard, ScheduledAction, Stage};
