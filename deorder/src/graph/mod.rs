//! Sparse orders. Nodes that are no actions pass orderings on and count in no figure.

mod chains;
mod frontier;
mod labels;
mod precedences;
mod sweep;

pub(crate) use chains::Place;
pub(crate) use labels::Labels;
pub(crate) use precedences::{Edges, Precedences};
