//! All that the truth of a result rests on. This crate [verifies](verify) a sequential plan, turns it
//! into ground [steps], and [proves](prove) that every linearization of an [order] of them is a
//! solution. It serves the other htnflex crates, and may change in any release.
//!
//! # What to read
//!
//! 1. `steps/mod.rs` and `order.rs` define what is claimed: steps with needs and effects, and a
//!    partial order of them.
//! 2. `verify/condition.rs` is the one interpreter of formulas, and `verify/execute.rs` runs a plan
//!    with it. They show that an action is applicable, and has its recorded effects, in any state in
//!    which its needs hold.
//! 3. `verify/tree.rs`, `verify/placement/` and `verify/to_steps.rs` show that the decomposition
//!    follows the methods. They turn the methods' preconditions into steps, and their orderings into
//!    edges.
//! 4. `prove/mod.rs` lists the five things that are shown of an order, and `prove/causality.rs` has
//!    the central one: every need holds in every linearization.
//! 5. A condition may hold in several ways, as an `or` does. `verify/alternatives/` finds the other
//!    ways that an order may rely on, and `verify/stored.rs` checks those that a stored result names.
//! 6. `verify/quantities.rs` brings all uses of numbers into the one form of `steps/quantity.rs`, and
//!    `prove/envelope.rs` shows that those needs hold in every linearization too.
//! 7. With timed literals or split actions, the steps are the events of `steps/events.rs`. `verify/timed.rs`
//!    judges a plan's own times, and `prove/times.rs` and `prove/gaps.rs` those of a schedule.
//!    `prove/windows.rs` has the rules for release times, deadlines, due dates and breaks.
//! 8. Of a repaired plan, `verify/replay.rs` shows that the history can be true. All else is shown of the problem
//!    that is left.
//!
//! # What is trusted
//!
//! - The reader in `htnflex-hddl` gives the model that the files mean. That includes spelling out
//!   derived predicates, taking each durative action whole or splitting it, working out durations, finding the
//!   windows and breaks of each action, building the problem that is left of a running plan, and the arithmetic of exact fractions.
//! - The ids, lists and exact times of `htnflex-base` are right.
//!
//! No planner, solver or stage is trusted. This crate cannot import one, and it has its own graph
//! code, so it shares no mistake with what it checks. Its tests compare it with the definitions, tried
//! out in full on small random problems.
//!
//! # Example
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
pub mod proved;
#[doc(hidden)]
pub mod steps;
#[doc(hidden)]
pub mod verify;
