//! Turns a sequential HTN plan into a proved partial order.

mod assemble;
mod budget;
mod compact;
mod critical_path;
#[doc(hidden)]
pub mod engine;
mod graph;
mod linearize;
mod links;
mod model;
mod order;
mod part;
mod prf;
mod proof;
mod reasons;
mod sat;
mod search;
mod sets;
mod timeline;
