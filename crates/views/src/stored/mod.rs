//! A stored result, made ready for `export` and `explain`.
//!
//! A result is a JSON file that anybody may have edited, and its domain may be gone. So these types
//! check that it is consistent, and index it without reading any other file.

mod events;
mod graph;
mod lanes;
mod order;
mod reason;
mod resources;
mod timeline;
mod tree;
mod words;

pub use events::{Moment, Precedence, Source};
pub use graph::{EdgeId, Graph};
pub use lanes::Lane;
pub use order::{CLASSICAL, Order, check, has_sequence, plan_of, stage_index};
pub use resources::resources;
pub use timeline::Timeline;
pub use tree::{NodeId, Task, Tree};
pub use words::{damaged, figures, grouped, position_of_name, shown};
