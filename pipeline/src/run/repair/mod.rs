//! Repairs a running plan, and verifies a repaired result. `docs/repair.md` describes the method.
//!
//! `earlier` opens the result that is repaired, and `logs` turns the logs into a history, which the proof replays.
//! `attempts` then tries the least that works, down to the `last_resort`. Each plan for the whole shift goes through
//! `shift`, which verifies and schedules what is left of it, and `describe` puts that together with the past.
//! `recheck` does the same for a stored result, without any search.

mod attempts;
mod command;
mod describe;
mod earlier;
mod last_resort;
mod logs;
mod recheck;
mod shift;

pub use command::repair;
pub use recheck::recheck;
