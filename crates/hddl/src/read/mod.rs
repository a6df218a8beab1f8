//! Reads HDDL problems and plans. `docs/input.md` says what they accept.

mod arguments;
mod fact;
mod hddl;
mod names;
mod plan;
mod plansys2;
mod punctuation;
mod report;

pub use arguments::{declared_as, method, wrong_arity, wrong_type};
pub use fact::{fact, object};
pub use hddl::{Hierarchy, MAX_NESTING, MAX_VARIABLES, UNNAMED_TOP, domain, layouts, problem};
pub(crate) use hddl::{all, any, constant};
pub(crate) use names::listed;
pub use names::{Names, suggestion};
pub use plan::{Interval, Origin, PrintedPlan, find_plan, has_plan, plan, users_plan};
