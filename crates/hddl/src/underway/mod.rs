//! A plan that is under way, and the problem that is left of it (Höller, Bercher, Behnke and Biundo, *HTN Plan
//! Repair via Model Transformation*, 2020).
//!
//! The *residual* problem is an ordinary one, so the verifier, the scheduler, the proof and the planners work on it
//! unchanged. Its initial state is the present one. A task that has begun stands in it as a *remnant*: a new task
//! whose methods have what is left of the old one's subtasks. A running action stands in it as its *rest*.
//!
//! `history` says what has happened, and `progress` how far each task has got. `residual` builds the problem with
//! the help of `remnant` and `rest`, and `merge` puts a plan for it together with the past.

mod history;
mod merge;
mod progress;
mod remnant;
mod residual;
mod rest;

pub use history::{Chronicle, History, Occurrence, Present, State};
pub use merge::Merged;
pub use progress::Underway;
pub use residual::Residual;
