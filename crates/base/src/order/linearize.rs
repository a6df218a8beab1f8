//! Sample linearizations of an order, for checks that can only look at sequences.

use std::convert::identity;
use std::iter;

use crate::dag::Dag;
use crate::ids::Id;

/// An endless series of sequences that respect `edges`, which must have no cycle. The first always
/// takes the ready action that came last in the plan, and the others are random.
///
/// # Panics
/// If an edge names an action beyond `actions`.
pub fn linearizations<A: Id + Ord>(
    actions: u32,
    edges: &[(A, A)],
    seed: u64,
) -> impl Iterator<Item = Vec<A>> + use<A> {
    let dag = Dag::acyclic(actions as usize, edges, identity);
    let mut random = fastrand::Rng::with_seed(seed);
    let farthest = dag.order.clone();
    let others = iter::repeat_with(move || dag.order_by(|_| random.u64(..)));
    iter::once(farthest).chain(others)
}
