//! Seeded properties of the stages and the proof, on random hierarchies and on the benchmarks.

mod alternatives;
mod benchmarks;
mod brute_force;
mod cut_short;
mod library;
mod numbers;
mod outside;
mod proof;
mod random;
mod schedule;
mod stages;
mod wcnf;
mod wide;
