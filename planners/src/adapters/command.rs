//! The planner kind `command`: any program that prints a plan, or writes one to the file `{plan}`.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use htnflex_base::limits::Limits;
use htnflex_base::text::{self, fill};

use super::{Input, Missing, Outcome, Printed, find};
use crate::process::{End, Handling};
use crate::scan::plan_in_file;
use crate::session::Session;

/// An anytime planner gets this long after SIGTERM to print its best plan.
pub const GRACE: Duration = Duration::from_millis(500);

/// The plan reader gets a planner's whole output up to this size. A million actions take about half of
/// it.
const MAX_TRANSCRIPT_BYTES: u64 = 64 << 20;

#[derive(Clone, Debug)]
pub(super) struct Command {
    pub program: PathBuf,
    pub args: Vec<String>,
}

impl Command {
    pub fn find(words: &[String]) -> Result<Self, Missing> {
        let Some((name, args)) = words.split_first() else {
            return Err(Missing("the command is empty".into()));
        };
        let program = if name.contains('/') {
            find::file(name.as_ref())
        } else {
            find::program(name, None)
        }?;
        Ok(Self {
            program,
            args: args.to_vec(),
        })
    }

    /// Runs the planner, and returns the last IPC plan that it wrote. However it ends, `printed` gets
    /// its output, which may hold a plan in another form.
    pub fn plan(
        &self,
        session: &mut Session,
        input: &Input,
        seed: u64,
        limits: Limits,
        printed: &mut Option<Printed>,
    ) -> Result<String, Outcome> {
        // Two folders, as the two names may be equal.
        let domain = session.write(Path::new("domain").join(&input.domain_name), &input.domain)?;
        let problem = session.write(
            Path::new("problem").join(&input.problem_name),
            &input.problem,
        )?;
        let (plan_file, seed) = (session.path("plan.txt"), seed.to_string());
        let values = [
            ("{domain}", domain.as_os_str()),
            ("{problem}", problem.as_os_str()),
            ("{plan}", plan_file.as_os_str()),
            ("{seed}", seed.as_ref()),
        ];
        let args: Vec<OsString> = self.args.iter().map(|arg| fill(arg, &values)).collect();

        let writes_file = self.args.iter().any(|arg| arg.contains("{plan}"));
        let room = transcript_room(limits);
        let handling = Handling {
            grace: GRACE,
            transcript_room: if writes_file { 0 } else { room as usize },
        };
        let mut report = session.run_with(&self.program, &args, limits, handling)?;
        if report.end == End::Interrupted {
            return Err(Outcome::Interrupted);
        }
        let is_finished = report.end == End::Exit(0);
        let (plan, text, place) = if writes_file {
            let plan = plan_in_file(&plan_file, is_finished, limits.memory)?;
            (plan, short_file(&plan_file, room), "in {plan}")
        } else {
            // Where the output was too long to keep, its start and its end stand in for it.
            let plan = report.take_plan()?;
            let ends = || plan.is_none().then(|| report.stdout.clone());
            let text = report.transcript.take().or_else(ends);
            (plan, text, "on stdout")
        };
        *printed = text.map(|text| Printed { text, is_finished });
        if let Some(plan) = plan {
            return Ok(plan);
        }
        report.success(&self.program)?;
        let ending = report.describe(&self.program);
        Err(Outcome::NoPlan(format!("with no plan {place}, {ending}")))
    }
}

/// The most bytes of a program's output that are kept whole.
pub(super) fn transcript_room(limits: Limits) -> u64 {
    MAX_TRANSCRIPT_BYTES.min(limits.memory.map_or(u64::MAX, |memory| memory / 16))
}

/// The text of the file at `path`, if it is a regular one of at most `room` bytes.
fn short_file(path: &Path, room: u64) -> Option<String> {
    let is_short = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() <= room);
    let bytes = is_short.then(|| fs::read(path))?.ok()?;
    Some(text::decode("", &bytes).ok()?.text)
}
