//! The `htnflex` command. Over the library it adds printing, signals and hard limits.

mod advice;
mod arguments;
mod campaign;
mod changes;
mod check;
mod console;
mod deliver;
mod doctor;
mod findings;
mod lateness;
mod manual;
mod options;
mod overwork;
mod relax;
mod runs;
mod schema;
mod signals;
mod streams;
mod summary;
mod task;
mod views;
mod watchdog;

pub use arguments::{main, main_in_script};
