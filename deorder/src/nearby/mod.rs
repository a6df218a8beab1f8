//! Better links near the current ones, for parts that are too large to solve as a whole. Each
//! neighbourhood is a part of its own, which the compact search solves.

pub(crate) mod sequences;
pub(crate) mod windows;
