//! The tests of the readers, the writers and the verifier, in one program that links once.

mod benchmarks;
mod brute_force;
mod check;
mod derived;
mod dialects;
mod durative;
mod panda;
mod plans;
mod planted;
mod random;
mod refusals;
mod saved;
mod scale;
mod sequences;
mod slips;
mod spots;
mod support;
mod verdicts;
mod whole;
