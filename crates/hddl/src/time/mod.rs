//! How long actions take, which agents they occupy, and which facts their starts and ends use.

mod amount;
mod footprint;
mod model;
mod table;

pub(crate) use amount::parse_number;
pub(crate) use footprint::event;
pub use footprint::footprints;
pub use model::{TimeModel, Timing};
