//! Exact times, the resources that actions occupy, and what a result stores about the durations, starts
//! and ends of actions.

mod duration_row;
mod event;
mod footprint;
pub mod network;
mod number;
pub mod resources;
pub mod stock;
mod window;

pub use duration_row::DurationRow;
pub use event::PlanEvent;
pub use footprint::{Event, Footprint};
pub use number::Time;
pub use window::{Break, Window};
