//! Orders as sparse graphs, and the counting of their ordered pairs without a matrix.
//!
//! Besides the actions, a graph has nodes that only pass orderings on, such as the start and the end of
//! a task. Those count in no figure.

mod chains;
mod frontier;
mod labels;
mod precedences;
mod sweep;

pub(crate) use chains::Place;
pub(crate) use labels::Labels;
pub(crate) use precedences::{Edges, Precedences};
