//! Large neighbourhood search (Shaw, 1998), for subplans that are too large to solve as a whole.
//! Causal links go in, and no worse ones come out. Each neighbourhood is a subplan of its own,
//! which the compact search solves.

pub(crate) mod sequences;
pub(crate) mod windows;
