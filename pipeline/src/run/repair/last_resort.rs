//! Asks the complete planner for any repair at all, and says why if there is none.

use std::time::Duration;

use htnflex_base::text::quote;
use htnflex_hddl::underway::{Residual, Underway};
use htnflex_proof::verify::{VerifiedPlan, verify_as};
use htnflex_search::diagnosis::{self, Hooks};
use htnflex_search::engine::{self, FurthestPoint, NoPlan, Settings};
use htnflex_store::status::{Failure, Status};

use crate::run::context::Run;

/// The planner gets so many times the time of the search for a better plan, and at least the least time.
const TIME_FACTOR: u32 = 10;
const LEAST_TIME: Duration = Duration::from_secs(5);
/// A message names at most so many tasks.
const MOST_NAMED: usize = 5;

pub const DROPPING: &str =
    "to drop a task, remove it from the problem with any goal that needs it, and repair again";

pub struct LastResort<'a> {
    pub run: &'a Run,
    pub old: &'a Underway<'a>,
    /// The problem in which each task that has begun may go on or be redone.
    pub open: &'a Residual,
    /// The time of the search for a better plan.
    pub time: Duration,
}

impl LastResort<'_> {
    /// A plan for the open problem. `stuck` has the initial tasks that the search has not got through.
    pub fn plan(&self, stuck: &[usize]) -> Result<VerifiedPlan, Failure> {
        let (run, problem) = (self.run, &*self.open.problem);
        run.enter(|times| &mut times.planning)?;
        run.doing("planning a repair with the built-in planner");
        let model = problem.in_form(problem.whole_form());
        let hooks = Hooks {
            pause: &|| {},
            on_proof: &|| {},
        };
        let limits = |time: Duration| run.watch.limits(time.min(run.watch.time_left() / 2));
        // The diagnosis knows only the actions that tasks lead to.
        if !problem.is_plain()
            && let Some(reason) = diagnosis::refute(model, limits(self.time), hooks)
        {
            return Err(self
                .failure(stuck, true)
                .noting([reason.summary])
                .noting(reason.steps));
        }
        let time = self.time.saturating_mul(TIME_FACTOR).max(LEAST_TIME);
        let settings = Settings {
            seed: run.config.seed,
            linearize: true,
            limits: limits(time),
        };
        let mut furthest = FurthestPoint::default();
        let failure = match engine::plan_noting(problem, &settings, &mut furthest) {
            Ok(plan) => {
                let rejected = |error| {
                    Failure::from(error)
                        .meaning(Status::Rejected, "the planner's repair is invalid: ")
                };
                return verify_as(problem, plan, false).map_err(rejected);
            }
            Err(NoPlan::Unsolvable) => self.failure(stuck, true),
            Err(NoPlan::Overflow(_)) => self.failure(stuck, false),
            Err(NoPlan::TimeLimit) if !run.watch.time_left().is_zero() => self
                .failure(stuck, false)
                .hint("a longer `--stage-time` lets the planner go on"),
            Err(NoPlan::TimeLimit) => run.watch.out_of_time(),
            Err(NoPlan::MemoryLimit) => run.watch.out_of_memory("the search"),
            Err(NoPlan::Cancelled) => return Err(run.watch.cause()),
        };
        Err(failure.noting(diagnosis::describe(model, &furthest, "the search")))
    }

    fn failure(&self, stuck: &[usize], is_certain: bool) -> Failure {
        let names: Vec<_> = stuck
            .iter()
            .take(MOST_NAMED)
            .map(|&it| quote(&self.old.spell_root(it)))
            .collect();
        let subject = match (names.join(", "), stuck.len()) {
            (_, 0) if self.open.problem.is_plain() => "the goal".to_owned(),
            (_, 0) => "the tasks with the goal".to_owned(),
            (name, 1) => format!("the task {name}"),
            (names, count) if count > MOST_NAMED => {
                format!("the tasks {names} and {} more", count - MOST_NAMED)
            }
            (names, _) => format!("the tasks {names}"),
        };
        let message = if is_certain {
            format!("there is no repair: {subject} can no longer be achieved")
        } else {
            format!("no repair was found for {subject}")
        };
        let failure = Failure::new(Status::NoPlan, message).hint(DROPPING);
        if stuck.len() <= MOST_NAMED {
            return failure;
        }
        let others: Vec<_> = stuck[MOST_NAMED..]
            .iter()
            .map(|&root| quote(&self.old.spell_root(root)))
            .collect();
        failure.hint(format!("the others are {}", others.join(", ")))
    }
}
