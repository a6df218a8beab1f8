//! Plans for an HTN problem, removes every ordering that neither the hierarchy nor causality needs,
//! and proves the result.
//!
//! A [`Problem`] is read from two HDDL files. A [`Pipeline`] finds a plan for it, or takes yours, and
//! returns a [`Solution`]: the plan's actions in a partial order. Every sequence that respects that
//! order solves the problem. A [`Dispatcher`] says which actions are ready as others finish.
//!
//! ```
//! use htnflex::{Pipeline, Problem};
//!
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # std::fs::write("domain.hddl", "(define (domain tea) (:predicates (hot)) (:task serve)
//! #   (:method from-leaves :task (serve) :ordered-subtasks (and (add-leaves) (pour)))
//! #   (:action boil :effect (hot)) (:action add-leaves) (:action pour :precondition (hot)))")?;
//! # std::fs::write("problem.hddl", "(define (problem cup) (:domain tea)
//! #   (:htn :subtasks (and (boil) (serve))) (:init))")?;
//! let problem = Problem::read("domain.hddl", "problem.hddl")?;
//! let solution = Pipeline::default().run(&problem)?;
//! println!("{} orderings are left", solution.orderings());
//!
//! let mut dispatcher = solution.dispatcher();
//! while !dispatcher.is_done() {
//!     // All of these may be handed out now.
//!     let ready: Vec<u64> = dispatcher.ready().collect();
//!     for id in ready {
//!         dispatcher.start(id)?;
//!         println!("{}", solution.action(id).unwrap());
//!         dispatcher.finish(id)?;
//!     }
//! }
//! # assert_eq!(solution.orderings(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | find mistakes in a model | [`check`], [`check_text`] |
//! | deorder a plan that you have | [`Pipeline::deorder`] |
//! | choose the planner, the stages and the limits | [`Pipeline`]'s setters, or [`Pipeline::from_yaml`] |
//! | follow a run, or stop it from another thread | [`Pipeline::observe`], [`Pipeline::cancel_on`] |
//! | draw the order, or ask why two actions are in order | [`Solution::export`], [`Solution::explain`] |
//! | keep a result, open it again and check it | [`Solution::store`], [`Solution::load`], [`Pipeline::verify_file`] |
//! | go on after a delay, a failure or a new task | [`Pipeline::repair`] |
//! | find the orderings that a model does not need | [`Pipeline::relax`] |
//! | tell why a run failed | [`Error::status`], [`Error::diagnostics`] |
//!
//! # In your program
//!
//! Calls block, need no async runtime, and may run on several threads at once. The library prints
//! nothing, installs no signal handler and writes only where you ask, but for an outside planner's
//! scratch folder. When a call returns, its threads and child processes are gone.
//!
//! Limits are cooperative. Searches and outside planners keep to them, while reading, verifying and
//! proving run to their end. The memory limit counts what the searches and planners of that call use.
//!
//! The default feature `cli` is the `htnflex` command. A library user can turn it off.

mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod control;
mod decomposition;
mod dispatch;
mod error;
mod pipeline;
mod problem;
mod relaxation;
mod run;
mod solution;

// For the Python package.
#[doc(hidden)]
pub use check::check_origins;
pub use check::{check, check_text};
pub use control::{CancelToken, Event};
pub use error::Error;
#[doc(inline)]
pub use htnflex_base::Diagnostic;
#[doc(inline)]
pub use htnflex_base::Finding;
#[doc(inline)]
pub use htnflex_base::Level;
#[doc(inline)]
pub use htnflex_base::Location;
#[doc(inline)]
pub use htnflex_base::order::Action;
#[doc(inline)]
pub use htnflex_base::order::Count;
#[doc(inline)]
pub use htnflex_base::order::Objective;
#[doc(inline)]
pub use htnflex_base::order::StageKind;
#[doc(inline)]
pub use htnflex_base::time::Time;
#[doc(inline)]
pub use htnflex_base::time::TimeOfDay;
#[doc(inline)]
pub use htnflex_base::time::Window;
#[doc(inline)]
pub use htnflex_deorder::DispatchError;
#[doc(inline)]
pub use htnflex_deorder::Dispatcher;
#[doc(inline)]
pub use htnflex_deorder::Forecast;
#[doc(inline)]
pub use htnflex_store::config::Durations;
#[doc(inline)]
pub use htnflex_store::config::Linearize;
#[doc(inline)]
pub use htnflex_store::config::PandaCheck;
#[doc(inline)]
pub use htnflex_store::config::PlannerKind;
#[doc(inline)]
pub use htnflex_store::result::Log;
#[doc(inline)]
pub use htnflex_store::result::Repair;
#[doc(inline)]
pub use htnflex_store::result::ScheduledAction;
#[doc(inline)]
pub use htnflex_store::result::Started;
#[doc(inline)]
pub use htnflex_store::result::TaskTimes;
#[doc(inline)]
pub use htnflex_store::run_folder::Store;
#[doc(inline)]
pub use htnflex_store::status::Cause;
#[doc(inline)]
pub use htnflex_store::status::Status;
#[doc(inline)]
pub use htnflex_views::export::Export;
#[doc(inline)]
pub use htnflex_views::export::ExportOptions;
#[doc(inline)]
pub use htnflex_views::export::Format;
#[doc(inline)]
pub use htnflex_views::export::Picture;
pub use pipeline::Pipeline;
#[doc(hidden)]
pub use problem::Origin;
pub use problem::Problem;
pub use relaxation::{Freedom, RelaxOptions, Relaxation};
pub use solution::Solution;
