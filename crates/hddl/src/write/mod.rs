//! Writes the model as clean text: LF line ends, no comments, and sections and keywords in the one
//! order that the strictest parsers take.

mod domain;
mod formula;
mod network;
mod numbers;
mod plan;
mod portable;
mod problem;
mod requirements;
mod writer;

pub use domain::domain;
pub use numbers::{comparison, failed_comparison};
pub use plan::{plan, plan_in_order};
pub use portable::portable;
pub use problem::{frame, problem};
