//! How long actions take, which agents they occupy, and which facts their starts and ends use.

mod amount;
mod footprint;
mod model;
mod table;

pub use amount::Instance;
pub use footprint::footprints;
pub(crate) use footprint::{Accesses, event};
pub use model::{SharedObject, TimeModel, Timing};
