//! The languages: reads HDDL, PDDL and plans into a checked model, writes them back, and edits the
//! user's own text.
//!
//! Programs use it through `htnflex-deorder`. Only its errors are a stable interface: the hidden
//! modules serve the other htnflex crates and may change in any release.
//!
//! ```
//! use htnflex_base::text::Source;
//! use htnflex_hddl::read::{self, Hierarchy};
//!
//! let domain = Source::new("domain.hddl", "(define (domain door) (:action enter))");
//! let problem = Source::new("problem.hddl", "(define (problem in) (:domain door) (:htn :subtasks (enter)))");
//! let (problem, _warnings) = read::problem(&domain, &problem, Hierarchy::Required)?;
//!
//! let plan = read::plan(&problem, &Source::new("plan.txt", "==>\n0 enter\nroot 0\n<=="))?;
//! assert_eq!(plan.actions.len(), 1);
//! # Ok::<(), htnflex_hddl::Error>(())
//! ```

mod free_hierarchy;
#[doc(hidden)]
pub mod layout;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod numeric;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod read;
mod spot;
#[doc(hidden)]
pub mod time;
#[doc(hidden)]
pub mod underway;
mod without_numbers;
#[doc(hidden)]
pub mod write;

#[doc(inline)]
pub use htnflex_base::{Diagnostic, Error, ErrorKind, Finding, Level, Location};
