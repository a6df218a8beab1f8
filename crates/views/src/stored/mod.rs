//! A result's plans and orders, checked for consistency and indexed for `export` and `explain`.

mod graph;
mod lanes;
mod order;
mod reason;
mod timeline;
mod tree;
mod words;

pub use graph::{EdgeId, Graph};
pub use lanes::Lane;
pub use order::{CLASSICAL, Order, check, plan_of, stage_index};
pub use timeline::Timeline;
pub use tree::{NodeId, Task, Tree};
pub use words::{figures, grouped, shown};
