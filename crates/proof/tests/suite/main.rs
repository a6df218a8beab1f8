//! The tests of the verifier and the proof, in one program that links once.

mod benchmarks;
mod brute_force;
mod orders;
mod panda;
mod scale;
mod verdicts;
