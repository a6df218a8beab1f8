//! Any planner that prints an IPC plan, or writes one to the file `{plan}`.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{Input, Missing, Outcome, find};
use crate::scan::plan_in_file;
use crate::session::{Bounds, Session};
use crate::warden::protocol::End;

/// What an anytime planner gets after SIGTERM to print its best plan.
pub const GRACE: Duration = Duration::from_millis(500);

#[derive(Clone, Debug)]
pub(super) struct Command {
    pub program: PathBuf,
    args: Vec<String>,
}

impl Command {
    pub fn find(words: &[String]) -> Result<Self, Missing> {
        let Some((name, args)) = words.split_first() else {
            return Err(Missing("the planner's command is empty".into()));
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

    pub fn plan(
        &self,
        session: &mut Session,
        input: &Input,
        seed: u64,
        bounds: Bounds,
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

        let mut report = session.run(
            &self.program,
            &args,
            Bounds {
                grace: GRACE,
                ..bounds
            },
        )?;
        let (plan, place) = if self.args.iter().any(|arg| arg.contains("{plan}")) {
            (
                plan_in_file(&plan_file, report.end == End::Exit(0), bounds.memory),
                "in {plan}",
            )
        } else {
            (report.plan.take(), "on stdout")
        };
        if let Some(plan) = plan.filter(|_| report.end != End::Interrupted) {
            return Ok(plan);
        }
        report.success(&self.program)?;
        let ending = report.describe(&self.program);
        Err(Outcome::NoPlan(format!("with no plan {place}, {ending}")))
    }
}

/// `template` with each placeholder replaced, in one pass: a file's name may look like one.
fn fill(template: &str, values: &[(&str, &OsStr)]) -> OsString {
    let mut filled = OsString::new();
    let mut rest = template;
    while let Some((at, name, value)) = values
        .iter()
        .filter_map(|&(name, value)| Some((rest.find(name)?, name, value)))
        .min()
    {
        filled.push(&rest[..at]);
        filled.push(value);
        rest = &rest[at + name.len()..];
    }
    filled.push(rest);
    filled
}
