//! Turns a sequential HTN plan into a proved partial order, and helps to execute it.
//!
//! [`deorder`] takes a domain, a problem and a plan as text, and removes the orderings that neither
//! the hierarchy nor causality needs. A [`Dispatcher`] says which actions are ready as others
//! finish. There is no I/O and no async runtime.
//!
//! ```
//! use htnflex_deorder::{Options, deorder};
//!
//! let domain = "(define (domain tea)
//!   (:predicates (hot))
//!   (:task serve)
//!   (:method from-leaves :task (serve) :ordered-subtasks (and (add-leaves) (pour)))
//!   (:action boil :effect (hot))
//!   (:action add-leaves)
//!   (:action pour :precondition (hot)))";
//! let problem = "(define (problem one-cup) (:domain tea)
//!   (:htn :subtasks (and (boil) (serve)))
//!   (:init))";
//! let plan = "==>
//!   0 boil
//!   1 add-leaves
//!   2 pour
//!   root 0 3
//!   3 serve -> from-leaves 1 2";
//!
//! let order = deorder(domain, problem, plan, &Options::default())?;
//! assert_eq!(order.edges().collect::<Vec<_>>(), [(0, 2), (1, 2)]);
//! assert_eq!(
//!     order.reason(0, 2).unwrap(),
//!     "Action 0 makes (hot) true, and action 2 needs that."
//! );
//!
//! let mut dispatcher = order.dispatcher();
//! assert_eq!(dispatcher.ready().collect::<Vec<_>>(), [0, 1]);
//! while let Some(id) = dispatcher.start_next() {
//!     println!("{}", order.action(id).unwrap());
//!     dispatcher.finish(id)?;
//! }
//! assert!(dispatcher.is_done());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # What an order promises
//!
//! Every *sequence* of atomic actions that respects the order solves the problem. Unordered actions
//! may also overlap in time, provided that
//!
//! - each starts only once its predecessors have finished,
//! - none changes more than its declared effects, even for a moment,
//! - none borrows a number, by changing it at its start and changing it back at its end, and
//! - the executor keeps apart those that share a resource which the domain leaves out, or whose
//!   opposite effects the world cannot take at once.
//!
//! The package `htnflex` has the stage `schedule`, whose orders keep such actions apart themselves.

mod api;
mod causal_structure;
mod compact;
mod critical_path;
mod dispatcher;
#[doc(hidden)]
pub mod engine;
mod graph;
mod ids;
mod links;
mod lns;
mod merge;
#[doc(hidden)]
pub mod needless;
mod numbers;
mod optimizer;
mod order;
mod outside;
mod pairwise;
mod prf;
mod reasons;
mod sat;
mod schedule;
mod split;
mod stop;
mod subplan;
mod union_find;
mod wcnf;

pub use api::{Error, ErrorKind, Options, PartialOrder, Stage, deorder};
pub use dispatcher::{DispatchError, Dispatcher, Forecast};
#[doc(hidden)]
pub use dispatcher::{Planned, WatchedTask};
#[doc(inline)]
pub use htnflex_base::order::Action;
#[doc(inline)]
pub use htnflex_base::time::{Log, Started, TaskTimes, Time, Window};
