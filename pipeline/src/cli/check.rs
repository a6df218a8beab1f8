//! `htnflex check`.

use std::path::PathBuf;

use clap::ValueHint;
use htnflex_hddl::text::counted;
use htnflex_store::status::Failure;

use super::findings;
use super::streams::to_stdout;
use crate::{Level, Status};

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
    pub fn run(&self) -> Result<Status, Failure> {
        let found = crate::check(&self.domain, self.problem.as_deref());
        let count = |level| found.iter().filter(|it| it.level == level).count();
        if self.json {
            findings::print_json(&serde_json::json!({"findings": found}))?;
        } else {
            let levels = [Level::Error, Level::Warning, Level::Note];
            let [errors, warnings, notes] = levels.map(|it| counted(count(it), &it.to_string()));
            to_stdout(|out| {
                findings::write(out, &found)?;
                writeln!(out, "{errors}, {warnings}, {notes}")
            })?;
        }
        Ok(match count(Level::Error) {
            0 => Status::Solved,
            _ => Status::InputError,
        })
    }
}
