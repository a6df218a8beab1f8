//! The tests of the planner and of `check`, in one program that links once.

mod check;
mod numbers;
mod planner;
mod planted;
mod sound_models;
