//! How long actions take, which agents they occupy, and which facts their starts and ends use.

mod amount;
mod footprint;
mod model;
mod number;
mod table;

pub(crate) use amount::parse_number;
pub use footprint::{Event, Footprint};
pub use model::{TimeModel, Timing};
pub use number::Time;
pub use table::DurationRow;
