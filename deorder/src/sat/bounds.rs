//! What the searches from below and from above share.

use rustsat::types::Lit;

/// Gets each model as a test of literals. Returns the cost of the solution that it makes of it,
/// which is at most the model's.
pub(crate) type Evaluate<'a> = dyn FnMut(&dyn Fn(Lit) -> bool) -> u64 + 'a;

/// On the least cost of a solution.
pub(super) struct Bounds {
    pub lower: u64,
    pub upper: u64,
}
