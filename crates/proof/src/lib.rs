//! All that the truth of a result rests on. It [verifies](verify) a sequential plan, turns it into
//! ground [steps], and [proves](prove) that every linearization of an [order] of them is a solution.
//!
//! It depends on no stage and no search, so it shares no mistake with what it checks. It serves the
//! other htnflex crates and may change in any release.
//!
//! ```
//! use htnflex_base::{ErrorKind, text::Source};
//! use htnflex_hddl::read;
//! use htnflex_proof::verify::verify;
//!
//! let domain = "(define (domain door) (:predicates (open)) (:action enter :precondition (open)))";
//! let problem = "(define (problem shut) (:domain door) (:htn :subtasks (enter)))";
//! let plan = Source::new("plan.txt", "==>\n0 enter\nroot 0\n<==");
//!
//! let (domain, problem) = (Source::new("domain.hddl", domain), Source::new("problem.hddl", problem));
//! let (problem, _warnings) = read::problem(&domain, &problem, read::Hierarchy::Required)?;
//! let error = verify(&problem, read::plan(&problem, &plan)?).unwrap_err();
//!
//! assert_eq!(error.kind(), ErrorKind::InvalidPlan);
//! let finding = &error.diagnostics()[0];
//! assert_eq!(finding.message, "action 0 `enter` is not applicable");
//! assert_eq!(finding.location.as_ref().map(|place| place.line), Some(2));
//! # Ok::<(), htnflex_base::Error>(())
//! ```

#[doc(hidden)]
pub mod order;
#[doc(hidden)]
pub mod prove;
#[doc(hidden)]
pub mod steps;
#[doc(hidden)]
pub mod verify;
