//! How a planner's attempt ended.

use std::io;
use std::path::Path;

use crate::fault::Fault;
use crate::output::quote_end;
use crate::process::{End, Report, Usage};
use crate::scan::{MAX_PLAN_BYTES, Oversized, Scanned};

/// One run of a planner on one problem.
#[derive(Clone, Debug)]
pub struct Attempt {
    pub outcome: Outcome,
    /// An outside cause that may be to blame if there is no plan.
    pub fault: Option<Fault>,
    /// What a `command` planner printed. `outcome` knows only of IPC plans, so it counts only if the
    /// plan reader finds no plan in this.
    pub printed: Option<Printed>,
    /// Each command line, with the start and the end of its output.
    pub log: String,
    pub usage: Usage,
}

/// A planner's stdout, or its plan file.
#[derive(Clone, Debug)]
pub struct Printed {
    pub text: String,
    /// Whether the planner ended by itself and without an error, so that it was not stopped inside a
    /// plan.
    pub is_finished: bool,
}

/// How an attempt ended. The text of each variant but `Plan` names the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A plan in IPC format, which has been neither read nor verified.
    Plan(String),
    /// The planner proved that the problem, as it was given, has no plan.
    Unsolvable(String),
    /// The planner gave up.
    NoPlan(String),
    TimeLimit,
    MemoryLimit,
    Failed(String),
    Interrupted,
}

impl From<io::Error> for Outcome {
    fn from(error: io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<Oversized> for Outcome {
    fn from(cause: Oversized) -> Self {
        match cause {
            Oversized::ForMemory => Self::MemoryLimit,
            Oversized::ForAnyMemory => Self::Failed(format!(
                "its plan is longer than {} MiB, which is the limit",
                MAX_PLAN_BYTES >> 20
            )),
        }
    }
}

impl Report {
    pub(super) fn take_plan(&mut self) -> Scanned {
        std::mem::replace(&mut self.plan, Ok(None))
    }

    /// Returns the outcome that the program's end stands for, unless it exited with 0.
    pub(super) fn success(&self, program: &Path) -> Result<(), Outcome> {
        match self.end {
            End::Exit(0) => Ok(()),
            End::Exit(_) | End::Signal(_) => Err(Outcome::Failed(self.describe(program))),
            End::TimeLimit => Err(Outcome::TimeLimit),
            End::MemoryLimit => Err(Outcome::MemoryLimit),
            End::Interrupted => Err(Outcome::Interrupted),
        }
    }

    /// Like [`Self::success`], for a C++ program, which aborts when it is refused memory.
    pub(super) fn native_success(&self, program: &Path) -> Result<(), Outcome> {
        match self.success(program) {
            Err(Outcome::Failed(_)) if self.stderr.contains("bad_alloc") => {
                Err(Outcome::MemoryLimit)
            }
            other => other,
        }
    }

    /// Says how `program` ended, and quotes its last lines of output.
    pub(super) fn describe(&self, program: &Path) -> String {
        let name = program.file_name().unwrap_or_default().display();
        let mut words = quote_end(without_banner(&self.stderr).into_iter());
        if words.is_empty() {
            words = quote_end(self.stdout.lines());
        }
        format!("{name} {}{words}", self.end)
    }
}

/// The lines of `stderr`, less the settings that PANDA's parser lists at each start.
fn without_banner(stderr: &str) -> Vec<&str> {
    let mut in_banner = false;
    let outside = |line: &&str| {
        in_banner =
            line.ends_with("is configured as follows") || in_banner && line.starts_with("  ");
        !in_banner
    };
    stderr.lines().filter(outside).collect()
}
