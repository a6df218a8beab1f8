//! `htnflex check`: prints what is wrong or suspect in a model.

use std::path::PathBuf;

use clap::ValueHint;
use htnflex_base::text::counted;
use htnflex_store::config::LimitsConfig;
use htnflex_store::status::Failure;

use super::findings;
use super::streams::{pretty_json, rendered};
use super::task::{self, Ending, Task};
use crate::check::{as_errors, read_and_check};
use crate::{Level, Origin, Status};

#[derive(clap::Args)]
pub struct Args {
    /// The domain, in HDDL or PDDL
    #[arg(value_hint = ValueHint::FilePath)]
    domain: PathBuf,
    /// The problem, in HDDL or PDDL [default: the domain is checked alone]
    #[arg(value_hint = ValueHint::FilePath)]
    problem: Option<PathBuf>,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn task(self, limits: LimitsConfig) -> Task {
        let json = self.json;
        Task::plain(limits, move |_| self.check())
            .on_failure(move |_, failure| findings::fail(failure, json))
    }

    fn check(&self) -> Result<Ending, Failure> {
        let problem = self.problem.as_deref().map(Origin::File);
        let found = match read_and_check(Origin::File(&self.domain), problem) {
            // That is no finding about the model.
            Err(failure) if failure.status == Status::MemoryLimit => return Err(failure),
            found => found.unwrap_or_else(as_errors),
        };
        let count = |level| found.iter().filter(|it| it.level == level).count();
        let output = if self.json {
            pretty_json(&serde_json::json!({"findings": found}))
        } else {
            let levels = [Level::Error, Level::Warning, Level::Note];
            let [errors, warnings, notes] = levels.map(|it| counted(count(it), &it.to_string()));
            rendered(|out| {
                findings::write(out, &found)?;
                writeln!(out, "{errors}, {warnings}, {notes}")
            })
        };
        let status = match count(Level::Error) {
            0 => Status::Solved,
            _ => Status::InputError,
        };
        Ok(task::print_then(output, Ok(status)))
    }
}
