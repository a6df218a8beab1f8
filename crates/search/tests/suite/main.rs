//! The tests of the planner and of `check`, in one program that links once.

mod check;
mod planner;
mod planted;
mod sound_models;
