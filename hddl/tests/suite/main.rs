//! The tests of the readers, the writers and the verifier, in one program that links once.

mod benchmarks;
mod brute_force;
mod random;
mod support;
