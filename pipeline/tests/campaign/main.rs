//! `htnflex campaign` and `htnflex report`, run as users run them.

mod cluster;
mod config;
mod edits;
mod mishaps;
mod outside;
mod own_stage;
mod paper;
mod print;
mod programs;
mod report;
mod resume;
mod slurm;
mod support;
