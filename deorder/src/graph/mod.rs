//! Sparse orders. Nodes that are no actions pass orderings on and count in no figure.

mod chains;
mod dag;
mod frontier;
mod labels;
mod sweep;

pub(crate) use chains::Place;
pub(crate) use dag::{Dag, Edges};
pub(crate) use labels::Labels;
