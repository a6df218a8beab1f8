//! A stored result, made ready for `export` and `explain`.
//!
//! A result is a JSON file that anybody may have edited, and its domain may be gone. So these types
//! check that it is consistent, and index it without reading any other file.

mod changes;
mod clock;
mod critical;
mod events;
mod graph;
mod lanes;
mod order;
mod past;
mod reason;
mod resources;
mod shift;
mod tasks;
mod timeline;
mod tree;
mod words;

pub use changes::Change;
pub use clock::Clock;
pub use critical::Critical;
pub use events::{Moment, Precedence, Source};
pub use graph::{EdgeId, Graph};
pub use lanes::{Lane, partition};
pub use order::{CLASSICAL, Order, check, has_sequence, plan_of, stage_index};
pub use past::{Mark, Phase};
pub use resources::resources;
pub use tasks::TaskSpan;
pub use timeline::{Timeline, denoised};
pub use tree::{NodeId, Task, Tree};
pub use words::{damaged, figures, grouped, position_of_name, shown};
