//! The stage kind `command`: any program that reads a plan's steps from the file `{steps}` and prints edges.

use std::ffi::OsString;
use std::path::Path;

use htnflex_base::limits::Limits;
use htnflex_base::text::fill;

use super::command::{Command, GRACE, transcript_room};
use super::{Missing, Outcome, Printed};
use crate::fault::Fault;
use crate::process::{End, Handling, Usage};
use crate::session::Session;

/// An outside stage whose program was found.
#[derive(Clone, Debug)]
pub struct OutsideStage(Command);

/// One run of an outside stage.
pub struct StageAttempt {
    /// Its stdout, if it exited with 0 or was stopped at the time limit. Otherwise this says how it ended.
    pub printed: Result<Printed, Outcome>,
    /// An outside cause that may be to blame if it failed.
    pub fault: Option<Fault>,
    /// The command line, with the start and the end of its output.
    pub log: String,
    pub usage: Usage,
}

impl OutsideStage {
    /// A program and its arguments. It starts in a scratch folder, so paths must be absolute.
    ///
    /// # Errors
    /// If `words` is empty or its program is not found.
    pub fn find(words: &[String]) -> Result<Self, Missing> {
        Command::find(words).map(Self)
    }

    pub fn program(&self) -> &Path {
        &self.0.program
    }

    /// Runs the program once, in a new scratch folder. `steps` is the text of its input.
    pub fn run(&self, steps: &str, seed: u64, limits: Limits) -> StageAttempt {
        match Session::start(None) {
            Ok(mut session) => StageAttempt {
                printed: self.run_in(&mut session, steps, seed, limits),
                fault: session.fault,
                log: std::mem::take(&mut session.log),
                usage: session.usage,
            },
            Err(error) => StageAttempt {
                fault: Fault::of_error(&error),
                printed: Err(error.into()),
                log: String::new(),
                usage: Usage::default(),
            },
        }
    }

    fn run_in(
        &self,
        session: &mut Session,
        steps: &str,
        seed: u64,
        limits: Limits,
    ) -> Result<Printed, Outcome> {
        let (file, seed) = (session.write("steps.json", steps)?, seed.to_string());
        let values = [("{steps}", file.as_os_str()), ("{seed}", seed.as_ref())];
        let args: Vec<OsString> = self.0.args.iter().map(|arg| fill(arg, &values)).collect();
        let room = transcript_room(limits);
        let handling = Handling {
            grace: GRACE,
            transcript_room: room as usize,
        };
        let report = session.run_with(self.program(), &args, limits, handling)?;
        let is_finished = report.end != End::TimeLimit;
        if is_finished {
            report.success(self.program())?;
        }
        let too_long = || {
            format!(
                "it printed more than {} MiB, which is the limit",
                room >> 20
            )
        };
        let text = report
            .transcript
            .ok_or_else(|| Outcome::Failed(too_long()))?;
        Ok(Printed { text, is_finished })
    }
}
