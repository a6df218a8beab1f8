//! The commands that make and check one result, run as users run them.

mod benchmarks;
mod check;
mod choices;
mod configs;
mod durations;
mod durative;
mod every_command;
mod faults;
mod formats;
mod improve;
mod installation;
mod limits;
mod no_plan;
mod numbers;
mod plain;
mod plan_forms;
mod planners;
mod relax;
mod results;
mod schedule;
mod second_opinion;
mod store;
mod support;
mod users_files;
mod verify;
