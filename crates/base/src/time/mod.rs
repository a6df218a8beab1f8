//! Exact times, the resources that actions occupy, and what a result stores about the durations, starts
//! and ends of actions.

mod event;
mod footprint;
mod log;
pub mod network;
mod number;
pub mod resources;
pub mod stock;
mod table_row;
mod time_of_day;
mod window;

pub use event::PlanEvent;
pub use footprint::{Event, Footprint};
pub use log::{Log, Started};
pub use number::Time;
pub use table_row::{DurationRow, TableRow};
pub use time_of_day::TimeOfDay;
pub use window::{Break, TaskTimes, Window};
