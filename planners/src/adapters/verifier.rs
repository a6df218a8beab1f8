//! Runs PANDA's verifier, for a second opinion on a sequence of actions and its decomposition.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use htnflex_base::limits::Limits;
use htnflex_hddl::model::{Formula, Network, Problem, Term};
use htnflex_hddl::plan::Plan;

use super::input::{PLAIN_DOMAIN, PLAIN_PROBLEM};
use super::{Input, Missing, find, panda};
use crate::fault::Fault;
use crate::output::quote_end;
use crate::process::{End, Report, Usage};
use crate::session::Session;

const RESULT: &str = "Plan verification result: ";

#[derive(Clone, Debug)]
pub struct Verifier {
    program: PathBuf,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Accepted,
    /// It says that the plan is no solution, for these reasons.
    Rejected(String),
    /// It crashed, met a limit or found no plan. That says nothing about the plan.
    NoAnswer(String),
    Interrupted,
}

impl Verifier {
    /// Finds PANDA's parser, which is also its verifier.
    ///
    /// # Errors
    /// If PANDA's parser is not at `place`, or without that in none of the usual places.
    pub fn find(place: Option<&Path>) -> Result<Self, Missing> {
        let program = find::program(panda::PARSER, place)?;
        Ok(Self { program })
    }

    pub fn program(&self) -> &Path {
        &self.program
    }

    /// The reason why the verifier must not be asked about `plan`, if this is a case in which it
    /// refuses correct plans.
    pub fn cannot_judge(problem: &Problem, plan: &Plan) -> Option<&'static str> {
        let Some(roots) = &plan.roots else {
            return Some("it needs a decomposition");
        };
        if roots.is_empty() {
            return Some("it finds no plan where the initial task network is empty");
        }
        if problem.types.iter().any(|kind| !kind.either.is_empty()) {
            return Some("it cannot parse `either` types");
        }
        let applied: BTreeSet<_> = plan.tasks.iter().map(|task| task.method).collect();
        let mut methods = applied.into_iter().map(|method| &problem[method]);
        (methods.any(|method| compares_unbound(&method.network, &method.task_args))
            || compares_unbound(&problem.root, &[]))
        .then_some("it misjudges `=` on a variable that only a method's precondition binds")
    }

    /// Prepares to check plans of one problem.
    ///
    /// # Errors
    /// If the scratch folder cannot be made or written.
    pub fn open(&self, input: &Input) -> io::Result<Checks<'_>> {
        let mut session = Session::start(None)?;
        input.write_plain(&mut session)?;
        Ok(Checks {
            program: &self.program,
            session,
        })
    }
}

/// The verifier, ready for plans of one problem.
pub struct Checks<'a> {
    program: &'a Path,
    session: Session,
}

impl Checks<'_> {
    /// Asks the verifier about `plan`. That must be text that htnflex wrote, since the verifier
    /// misreads other text or loops on it.
    pub fn check(&mut self, plan: &str, limits: Limits) -> Verdict {
        let args = ["-C", "--verify", PLAIN_DOMAIN, PLAIN_PROBLEM, "plan.txt"];
        self.session.log.clear();
        let written = self.session.write("plan.txt", plan);
        match written.and_then(|_| self.session.run(self.program, &args, limits)) {
            Ok(report) => self.verdict(&report),
            Err(error) => Verdict::NoAnswer(error.to_string()),
        }
    }

    /// The outside cause, if any, that has struck a check so far.
    pub fn fault(&self) -> Option<Fault> {
        self.session.fault
    }

    /// What all checks so far used.
    pub fn usage(&self) -> Usage {
        self.session.usage
    }

    fn verdict(&self, report: &Report) -> Verdict {
        let lines = || report.stdout.lines();
        let result = lines()
            .rev()
            .find_map(|line| line.trim().strip_prefix(RESULT));
        match (report.end, result) {
            (End::Exit(0), Some("true")) => Verdict::Accepted,
            (End::Exit(1), Some("false")) => {
                let reasons = lines().filter(|line| is_reason(line));
                Verdict::Rejected(format!("the verifier says false{}", quote_end(reasons)))
            }
            (End::Interrupted, _) => Verdict::Interrupted,
            (End::TimeLimit | End::MemoryLimit, _) => {
                Verdict::NoAnswer(format!("{} {}", panda::PARSER, report.end))
            }
            _ => Verdict::NoAnswer(format!(
                "without a verdict, {}",
                report.describe(self.program)
            )),
        }
    }
}

/// Whether a line of the verifier's output says why it rejects a plan.
fn is_reason(line: &str) -> bool {
    let routine = [RESULT, "Parsing ", "Checking the given plan"];
    !(routine.iter().any(|start| line.starts_with(start))
        || line.ends_with(": true")
        || line.ends_with(": unknown"))
}

/// Whether the precondition has `=` on a variable that neither the task nor a subtask names.
fn compares_unbound(network: &Network, task_args: &[Term]) -> bool {
    let is_unbound = |term: &Term| {
        matches!(term, Term::Variable(_))
            && !task_args.contains(term)
            && !network.subtasks.iter().any(|task| task.args.contains(term))
    };
    compares(&network.precondition, &is_unbound)
}

fn compares(formula: &Formula, test: &impl Fn(&Term) -> bool) -> bool {
    match formula {
        Formula::Equal(left, right) => test(left) || test(right),
        other => other.parts().iter().any(|part| compares(part, test)),
    }
}
