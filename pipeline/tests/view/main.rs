//! `htnflex export` and `htnflex explain`, run as users run them.

mod browser;
mod chart;
mod damaged;
mod dispatch;
mod executors;
mod explain;
mod formats;
mod numbers;
mod page;
mod pictures;
mod repair;
mod sequence;
mod shift;
mod stored;
mod timed;
mod windows;
