//! Runs PANDA: its parser, its grounder and its engine, and then the parser again to convert the
//! engine's plan.
//!
//! All of them exit with 0 whether or not there is a plan, so what they print decides.

use std::path::{Path, PathBuf};
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;

use super::input::{PLAIN_DOMAIN, PLAIN_PROBLEM};
use super::{Input, Missing, Outcome, find};
use crate::scan::plan_in_file;
use crate::session::Session;

pub(super) const PARSER: &str = "pandaPIparser";
/// With `--goal-action`, the parser puts this action after the initial tasks, with the goal as its
/// precondition.
const GOAL_ACTION: &str = "goal_action";

/// The engine's own time limit must never cut in, as it counts the time that it is suspended. This is
/// about the most that fits, since it keeps milliseconds in an `int`.
const LONGEST_ENGINE_SECONDS: &str = "2000000";
/// The conversion gets at least this long, so that a plan found at the last moment is not lost.
const LEAST_CONVERSION_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub(super) struct Panda {
    pub parser: PathBuf,
    pub grounder: PathBuf,
    pub engine: PathBuf,
    /// The user's arguments for the engine, in place of htnflex's choice.
    pub options: Option<Vec<String>>,
}

impl Panda {
    pub fn find(place: Option<&Path>) -> Result<Self, Missing> {
        Ok(Self {
            parser: find::program(PARSER, place)?,
            grounder: find::program("pandaPIgrounder", place)?,
            engine: find::program("pandaPIengine", place)?,
            options: None,
        })
    }

    pub fn plan(
        &self,
        session: &mut Session,
        input: &Input,
        seed: u64,
        limits: Limits,
    ) -> Result<String, Outcome> {
        let mut fragment = input.fragment;
        let mut names = input.domain.split_whitespace();
        let goal_as_action = fragment.goal_has_choice && !names.any(|name| name == GOAL_ACTION);
        fragment.goal_has_choice &= !goal_as_action;
        input.write_plain(session)?;
        let plan = (self.parse(session, goal_as_action, limits))
            .and_then(|()| self.ground(session, limits))
            .and_then(|()| self.search(session, input.totally_ordered, seed, limits))
            .and_then(|raw| self.convert(session, &raw, limits))
            .map_err(|outcome| fragment.qualify(outcome))?;
        Ok(if goal_as_action {
            without_goal_action(&plan)
        } else {
            plan
        })
    }

    fn parse(
        &self,
        session: &mut Session,
        goal_as_action: bool,
        limits: Limits,
    ) -> Result<(), Outcome> {
        let mut args = vec![PLAIN_DOMAIN, PLAIN_PROBLEM, "parsed.htn"];
        args.extend(goal_as_action.then_some("--goal-action"));
        session
            .run(&self.parser, &args, limits)?
            .native_success(&self.parser)
    }

    fn ground(&self, session: &mut Session, limits: Limits) -> Result<(), Outcome> {
        let args = ["-q", "-i", "parsed.htn", "ground.sas"];
        let mut report = session.run(&self.grounder, &args, limits)?;
        // The search for invariants fails where two sorts overlap.
        if let Err(Outcome::Failed(_)) = report.native_success(&self.grounder) {
            report = session.run(&self.grounder, &["-q", "parsed.htn", "ground.sas"], limits)?;
        }
        report.native_success(&self.grounder)?;
        if report.stderr.contains("Goal is unreachable") {
            let cause = "PANDA's grounder proved the goal unreachable";
            return Err(Outcome::Unsolvable(cause.into()));
        }
        Ok(())
    }

    fn engine_args(&self, totally_ordered: bool, seed: u64) -> Vec<String> {
        let strategy: &[&str] = if totally_ordered {
            &["-g", "none", "--suboptimal", "--heuristic=rc2(add)"]
        } else {
            &["--astarweight=2", "--heuristic=rc2(ff)"]
        };
        let chosen = || strategy.iter().map(|&it| it.to_owned()).collect();
        let mut args: Vec<String> = self.options.clone().unwrap_or_else(chosen);
        // The engine refuses an option that stands twice.
        let lacks =
            |short, long| !(args.iter()).any(|it| it.starts_with(short) || it.starts_with(long));
        let (lacks_time, lacks_seed) = (lacks("-t", "--timelimit"), lacks("-S", "--seed"));
        if lacks_time {
            args.extend(["-t", LONGEST_ENGINE_SECONDS].map(str::to_owned));
        }
        // Its default seed breaks ties, so it is one of the defaults that a user asks for.
        if lacks_seed && (self.options.is_none() || seed != 0) {
            args.extend(["-S".to_owned(), seed.to_string()]);
        }
        args.push("ground.sas".to_owned());
        args
    }

    /// Returns a plan over the compiled tasks and methods.
    fn search(
        &self,
        session: &mut Session,
        totally_ordered: bool,
        seed: u64,
        limits: Limits,
    ) -> Result<String, Outcome> {
        let args = self.engine_args(totally_ordered, seed);
        let mut report = session.run(&self.engine, &args, limits)?;
        if let Some(plan) = report.take_plan()? {
            return Ok(plan);
        }
        report.native_success(&self.engine)?;
        let mut lines = report.stdout.lines().rev();
        Err(
            match lines.find_map(|line| line.trim().strip_prefix("- Status: ")) {
                Some("Timeout") => Outcome::TimeLimit,
                Some("Proven unsolvable") => {
                    Outcome::Unsolvable("PANDA searched the whole space and found no plan".into())
                }
                _ => Outcome::Failed(format!(
                    "without a plan or a verdict, {}",
                    report.describe(&self.engine)
                )),
            },
        )
    }

    /// Turns the engine's `raw` plan into one over the domain's own tasks and methods.
    fn convert(&self, session: &mut Session, raw: &str, limits: Limits) -> Result<String, Outcome> {
        session.write("engine.log", raw)?;
        let soonest = Instant::now() + LEAST_CONVERSION_TIME;
        let deadline = limits.deadline.map(|deadline| deadline.max(soonest));
        let args = ["-c", "engine.log", "plan.txt"];
        let report = session.run(&self.parser, &args, Limits { deadline, ..limits })?;
        report.native_success(&self.parser)?;
        plan_in_file(&session.path("plan.txt"), true, limits.memory)?.ok_or_else(|| {
            let ending = report.describe(&self.parser);
            Outcome::Failed(format!("the engine's plan was not converted: {ending}"))
        })
    }
}

/// Removes [`GOAL_ACTION`] from `plan`: its line, and its id among the roots or under `__top`.
fn without_goal_action(plan: &str) -> String {
    let goal = plan.lines().find_map(|line| {
        let mut words = line.split(' ');
        words.next().filter(|_| words.next() == Some(GOAL_ACTION))
    });
    let mut text = String::new();
    for line in plan.lines().filter(|line| line.split(' ').next() != goal) {
        // No name is a number.
        let words: Vec<_> = line.split(' ').filter(|&word| Some(word) != goal).collect();
        text.push_str(&words.join(" "));
        text.push('\n');
    }
    text
}
