//! The types that the search from below and the search from above share.

use rustsat::types::Lit;

/// A callback that gets each model, as a test of whether a literal is true. It makes a solution of the
/// model and returns that solution's cost, which is at most the model's.
pub(crate) type Evaluate<'a> = dyn FnMut(&dyn Fn(Lit) -> bool) -> u64 + 'a;

/// The bounds on the least cost of a solution.
pub(super) struct Bounds {
    pub lower: u64,
    pub upper: u64,
}
