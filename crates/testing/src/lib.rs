//! What the tests of several crates share: a small model to edit, the benchmarks, random problems,
//! and a planner that tries everything.

// A helper of tests panics where the test should fail, and its name says what it returns.
#![allow(
    missing_docs,
    clippy::missing_errors_doc,
    clippy::missing_panics_doc,
    clippy::return_self_not_must_use
)]

pub mod benchmarks;
pub mod brute_force;
mod generate;
pub mod numbers;
pub mod random;
pub mod support;
pub mod timed;

pub use generate::random_problem;
pub use htnflex_testing_macros::test_if;
