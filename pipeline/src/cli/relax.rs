//! `htnflex relax`: prints the orderings that a model does not need, and writes a model that lacks
//! them.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueHint;
use htnflex_base::text::counted;
use htnflex_store::config::LimitsConfig;
use htnflex_store::status::Failure;

use super::options::{Common, Planning, ProblemFiles};
use super::streams::{pretty_json, rendered};
use super::task::{self, Ending, Task};
use super::{findings, runs};
use crate::Relaxation;
use crate::run::{self, Run};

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
    /// Write the domain and the problem, less the needless orderings, into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Leave this method as it is; repeatable
    #[arg(long, value_name = "METHOD")]
    keep: Vec<String>,
    /// Also plan for this problem, which may show more orderings to be needless; repeatable
    #[arg(long, value_name = "PROBLEM", value_hint = ValueHint::FilePath)]
    also: Vec<PathBuf>,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    common: Common,
}

impl Args {
    /// Wraps the command for the watchdog, which runs it under the limits and then prints its result.
    pub fn task(self, limits: LimitsConfig) -> Task {
        let json = self.common.json;
        let task = match self.common.pipeline(limits, |it| self.planning.apply(it)) {
            Ok(pipeline) => Task::new(pipeline.ignore_hierarchy(false), move |run| self.relax(run)),
            Err(error) => Task::plain(limits, |_| Err(error.into())),
        };
        task.on_failure(move |run, failure| findings::fail(run.with_activity(failure), json))
    }

    fn relax(&self, run: &Run) -> Result<Ending, Failure> {
        let read = |problem: &PathBuf| runs::read(run, &self.files.domain, problem);
        let problem = read(&self.files.problem)?;
        let others = self.also.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let plan = self.plan.as_deref().map(runs::given);
        let relaxation = run::relax(run, &problem, plan, &self.keep, &others)?;
        let written = self.out.as_ref().map(|folder| relaxation.write(folder));
        let written = written.transpose()?;
        if !self.common.json {
            let summary = rendered(|out| summarize(out, &relaxation, written.as_deref()));
            return Ok(task::print(summary));
        }
        let mut json = serde_json::to_value(&relaxation).unwrap_or_default();
        json["caveat"] = Relaxation::CAVEAT.into();
        let paths = written.iter().flatten();
        json["written"] = paths.map(|path| path.to_string_lossy()).collect();
        Ok(task::print(pretty_json(&json)))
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
