//! The tests of the readers and the writers, in one program that links once.

mod benchmarks;
mod derived;
mod dialects;
mod durative;
mod plans;
mod refusals;
mod saved;
mod sequences;
mod slips;
mod spots;
mod whole;
