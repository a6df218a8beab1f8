//! How long actions take, and which agents they occupy.

mod amount;
mod model;
mod number;
mod table;

pub(crate) use amount::parse_number;
pub use model::{TimeModel, Timing};
pub use number::Time;
pub use table::DurationRow;
