//! How long actions take, and which agents they occupy.

mod model;
mod number;
mod table;

pub use model::{TimeModel, Timing};
pub use number::Time;
pub use table::DurationRow;
