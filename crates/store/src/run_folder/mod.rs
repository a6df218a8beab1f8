//! A run's folder.

mod earlier;
mod save;

pub use earlier::SIDE_FILES;
pub use save::{Record, Store};
