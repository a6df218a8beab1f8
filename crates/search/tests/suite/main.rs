//! The tests of the planner and of `check`, in one program that links once.

mod check;
mod guided;
mod numbers;
mod planner;
mod planted;
mod scale;
mod sound_models;
