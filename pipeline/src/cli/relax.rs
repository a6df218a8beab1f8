//! `htnflex relax`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueHint;
use htnflex_hddl::text::counted;

use super::options::{Common, Planning, ProblemFiles};
use super::streams::to_stdout;
use super::{console, findings, runs, signals};
use crate::{CancelToken, Error, Problem, RelaxOptions, Relaxation, Status};

#[derive(clap::Args)]
#[command(
    mut_arg("ignore_hierarchy", |it| it.hide(true)),
    mut_arg("verifier", |it| it.hide(true)),
    mut_arg("json", |it| it.help("Print the findings and the figures as JSON"))
)]
pub struct Args {
    #[command(flatten)]
    files: ProblemFiles,
    /// A plan; - is stdin [default: the planner's]
    #[arg(value_hint = ValueHint::FilePath)]
    plan: Option<PathBuf>,
    /// Write the domain and the problem without them into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Leave this method as it is; repeatable
    #[arg(long, value_name = "METHOD")]
    keep: Vec<String>,
    /// Rest the advice on a plan for this problem too; repeatable
    #[arg(long, value_name = "PROBLEM", value_hint = ValueHint::FilePath)]
    also: Vec<PathBuf>,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    common: Common,
}

impl Args {
    pub fn run(&self) -> Status {
        let failed = |error: Error| findings::fail(error.failure, self.common.json);
        self.relax().map_or_else(failed, |()| Status::Solved)
    }

    fn relax(&self) -> Result<(), Error> {
        let pipeline = self.common.pipeline(|it| self.planning.apply(it))?;
        let read = |problem| Problem::read(&self.files.domain, problem);
        let problem = read(&self.files.problem)?;
        let mut options = self
            .keep
            .iter()
            .fold(RelaxOptions::default(), RelaxOptions::keep);
        for other in &self.also {
            options = options.also(read(other)?);
        }
        // Without a planner there is nothing to clean up, and a signal may end the process.
        let token = CancelToken::new();
        if self.plan.is_none() || !self.also.is_empty() {
            signals::cancel(&token)?;
        }
        let pipeline = pipeline.observe(console::observer()).cancel_on(&token);
        let relaxation =
            pipeline.relax_given(&problem, self.plan.as_deref().map(runs::given), &options)?;
        let written = self
            .out
            .as_ref()
            .map(|it| relaxation.write(it))
            .transpose()?;
        if !self.common.json {
            return Ok(to_stdout(|out| {
                summarize(out, &relaxation, written.as_deref())
            })?);
        }
        let mut json = serde_json::to_value(&relaxation).unwrap_or_default();
        json["caveat"] = Relaxation::CAVEAT.into();
        json["written"] = written
            .iter()
            .flatten()
            .map(|it| it.to_string_lossy())
            .collect();
        Ok(findings::print_json(&json)?)
    }
}

fn summarize(
    out: &mut dyn Write,
    relaxation: &Relaxation,
    written: Option<&[PathBuf]>,
) -> io::Result<()> {
    let Relaxation {
        findings,
        before,
        after,
        plans,
        ..
    } = relaxation;
    findings::write(out, findings)?;
    writeln!(
        out,
        "{}, judging by {}.\n",
        counted(findings.len(), "needless ordering"),
        counted(plans, "plan")
    )?;
    writeln!(out, "        orderings  critical path  flex")?;
    for (name, it) in [("before", before), ("after", after)] {
        let remark = if it.optimal {
            ""
        } else {
            "  not proved optimal"
        };
        writeln!(
            out,
            "{name:6}  {:9}  {:13}  {:.2}{remark}",
            it.orderings, it.critical_path, it.flex
        )?;
    }
    writeln!(out, "\n{}", Relaxation::CAVEAT)?;
    match written {
        Some(paths) => paths
            .iter()
            .try_for_each(|it| writeln!(out, "Wrote {}", it.display())),
        None if findings.is_empty() => Ok(()),
        None => writeln!(
            out,
            "`--out DIR` writes the model without them, and `--keep METHOD` spares a method."
        ),
    }
}
