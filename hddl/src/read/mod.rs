//! Reads HDDL problems and plans. `docs/input.md` says what they accept.

mod arguments;
mod hddl;
mod names;
mod plan;
mod punctuation;
mod report;

pub use hddl::{Hierarchy, MAX_NESTING, MAX_TYPE_MEMBERSHIPS, MAX_VARIABLES, problem};
pub(crate) use hddl::{UNNAMED_TOP, fluent_atom};
pub(crate) use names::Names;
#[doc(hidden)]
pub use plan::line;
pub use plan::{Origin, PrintedPlan, Time, Timing, find_plan, has_plan, plan, users_plan};
