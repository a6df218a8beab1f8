//! One adapter for each outside program. An adapter knows the program's command line, and how to read a
//! plan or a verdict from what it prints.

mod command;
mod find;
mod fragment;
mod input;
mod outcome;
mod panda;
mod planner;
mod probe;
mod sibylsat;
mod stage;
mod verifier;

pub use command::GRACE as COMMAND_GRACE;
pub use find::Missing;
pub use input::Input;
pub use outcome::{Attempt, Outcome, Printed};
pub use planner::{Planner, Turn};
pub use stage::{OutsideStage, StageAttempt};
pub use verifier::{Checks, Verdict, Verifier};

pub use crate::fault::Fault;
pub use crate::process::Usage;
