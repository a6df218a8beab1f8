//! Reads HDDL problems and IPC plans, and verifies plans.
//!
//! Programs use it through `htnflex-deorder`. Only its errors are a stable interface: the hidden
//! modules serve the other htnflex crates and may change in any release.
//!
//! ```
//! use htnflex_hddl::{ErrorKind, read, text::Source, verify};
//!
//! let domain = "(define (domain door) (:predicates (open)) (:action enter :precondition (open)))";
//! let problem = "(define (problem shut) (:domain door) (:htn :subtasks (enter)))";
//! let plan = Source::new("plan.txt", "==>\n0 enter\nroot 0\n<==");
//!
//! let (domain, problem) = (Source::new("domain.hddl", domain), Source::new("problem.hddl", problem));
//! let (problem, _warnings) = read::problem(&domain, &problem, read::Hierarchy::Required)?;
//! let error = verify::verify(&problem, read::plan(&problem, &plan)?).unwrap_err();
//!
//! assert_eq!(error.kind(), ErrorKind::InvalidPlan);
//! let finding = &error.diagnostics()[0];
//! assert_eq!(finding.message, "action 0 `enter` is not applicable");
//! assert_eq!(finding.location.as_ref().map(|place| place.line), Some(2));
//! # Ok::<(), htnflex_hddl::Error>(())
//! ```

#[doc(hidden)]
pub mod cache;
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod clock;
mod error;
mod finding;
#[doc(hidden)]
pub mod ids;
#[doc(hidden)]
pub mod layout;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod lists;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod order;
#[doc(hidden)]
pub mod parallel;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod read;
mod spot;
#[doc(hidden)]
pub mod steps;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod time;
#[doc(hidden)]
pub mod verify;
#[doc(hidden)]
pub mod write;

pub use error::{Diagnostic, Error, ErrorKind, Location};
pub use finding::{Finding, Level};
