//! Lets an outside planner try a problem and its totally ordered variants, and reads the plans that it
//! prints. [`variants`] decides what is tried when.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_base::Diagnostic;
use htnflex_base::limits::Limits;
use htnflex_base::text::{Source, quote};
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{Origin, PrintedPlan};
use htnflex_hddl::{read, write};
use htnflex_planners::adapters::{COMMAND_GRACE, Input, Outcome, Planner, Printed, Turn};
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::config::{Linearize, PlannerKind};
use htnflex_store::status::{Failure, Status};

use super::accept::{accepted, invalid_within_limits, rejected};
use super::diagnosis::unsolvable;
use super::variants::{self, Attempts};
use crate::run::context::Run;

/// Returns a plan, and whether it was found for a totally ordered variant.
pub fn plan(
    run: &Run,
    planner: &Planner,
    problem: &crate::problem::Problem,
    cancel: &AtomicBool,
) -> Result<(VerifiedPlan, bool), Failure> {
    let files = problem.inputs.each_ref().map(|it| Path::new(&it.path));
    let problem = &problem.model;
    let watch = &run.watch;
    run.doing(format_args!("starting {}", title(planner)));
    let turn = watch.paused(|| planner.wait_for_turn(cancel));
    // Only a command may know numbers. The others get a model in which those are mere tallies.
    let is_struck = problem.has_numbers() && run.config.planner.kind != PlannerKind::Command;
    if !is_struck && let Some(action) = problem.actions.iter().find(|it| it.has_updates_in_turn()) {
        let name = quote(&action.name);
        let message = format!(
            "a planner is given each durative action as a plain one, which cannot say that the start of {name} changes a number before its end uses that"
        );
        return Err(Failure::input(message).hint(
            "use the planner `builtin`, or run the planner yourself and give its plan to `deorder`",
        ));
    }
    let without_numbers = is_struck.then(|| problem.without_numbers()).flatten();
    let portable = write::portable(without_numbers.as_ref().unwrap_or(problem));
    let wants_variants = run.config.planner.linearize == Linearize::Auto;
    let linearized =
        wants_variants.then(|| htnflex_search::engine::linearize(&portable, run.config.seed));
    let linearized = linearized.into_iter().flatten();
    variants::plan(&mut Outside {
        run,
        cancel,
        title: title(planner),
        turn: turn.ok_or_else(|| watch.cause())?,
        wind_down: match run.config.planner.kind {
            PlannerKind::Command => COMMAND_GRACE.min(watch.time_left() / 10),
            _ => Duration::ZERO,
        },
        problem,
        portable: &portable,
        files,
        unseen: &mut linearized.map(|variant| Input::of(&variant, files[0], files[1])),
        variants: Vec::new(),
    })
}

fn title(planner: &Planner) -> &'static str {
    match planner.name() {
        "panda" => "PANDA",
        "sibylsat" => "SibylSat",
        _ => "the planner's command",
    }
}

/// An outside planner at work on one problem.
struct Outside<'a> {
    run: &'a Run,
    cancel: &'a AtomicBool,
    title: &'static str,
    /// SibylSat's runs must take turns, and this holds the turn.
    turn: Turn<'a>,
    /// This much time is kept back for an anytime planner, which may take a moment to end once its time
    /// is up.
    wind_down: Duration,
    problem: &'a Problem,
    /// The same problem with the same ids, under names that every planner takes.
    portable: &'a Problem,
    files: [&'a Path; 2],
    /// The variants that have not been written yet, and those that have.
    unseen: &'a mut dyn Iterator<Item = Input>,
    variants: Vec<Input>,
}

impl Attempts for Outside<'_> {
    type Plan = (VerifiedPlan, bool);

    fn time_left(&self) -> Duration {
        self.run.watch.time_left().saturating_sub(self.wind_down)
    }

    fn interleaves(&self) -> bool {
        self.run.config.planner.kind != PlannerKind::Sibylsat
    }

    fn has_variant(&mut self, rank: usize) -> bool {
        let wanted = (rank + 1).saturating_sub(self.variants.len());
        self.variants.extend((&mut self.unseen).take(wanted));
        rank < self.variants.len()
    }

    fn attempt(&mut self, variant: Option<usize>, time: Duration) -> Result<Self::Plan, Failure> {
        let Self { run, files, .. } = *self;
        run.watch.check()?;
        if time.is_zero() {
            return Err(run.watch.out_of_time());
        }
        let original;
        let (input, subject) = if let Some(rank) = variant {
            (
                &self.variants[rank],
                format!("totally ordered variant {}", rank + 1),
            )
        } else {
            original = Input::of(self.portable, files[0], files[1]);
            (&original, "the original problem".to_owned())
        };
        run.doing(format_args!("planning with {} for {subject}", self.title));
        let limits = Limits {
            cancel: Some(self.cancel),
            ..run.watch.limits(time)
        };
        let attempt = self.turn.attempt(input, run.config.seed, limits);
        let was_stopped = limits.is_spent();
        run.watch.add_children(attempt.usage.peak_memory);
        run.note_fault(attempt.fault);
        let printed = attempt.printed.and_then(|it| self.printed_plan(it));
        let plan = printed.unwrap_or_else(|| self.plan_of(attempt.outcome));
        if plan.is_ok() && was_stopped {
            run.note_plan_cut_short();
        }

        let ending = match &plan {
            Ok(_) => "a plan".to_owned(),
            Err(failure) if failure.status == Status::TimeLimit => "out of time".to_owned(),
            Err(failure) if failure.status == Status::Interrupted => "stopped".to_owned(),
            Err(failure) => failure.to_string(),
        };
        run.log_attempt(format_args!(
            "# {subject}, with {:.1} s\n{}\n# after {:.3} s: {ending}\n",
            time.as_secs_f64(),
            attempt.log.trim_end(),
            attempt.usage.elapsed.as_secs_f64()
        ));
        let is_refused = |it: &Failure| matches!(it.status, Status::Rejected | Status::InputError);
        if variant.is_some() && plan.as_ref().is_err_and(is_refused) {
            run.warn(format_args!("for {subject}, {ending}"));
        }
        Ok((plan?, variant.is_some()))
    }
}

impl Outside<'_> {
    /// The plan or the failure that a planner's `outcome` stands for.
    fn plan_of(&self, outcome: Outcome) -> Result<VerifiedPlan, Failure> {
        let watch = &self.run.watch;
        let failure = |status, what: &str, cause| Failure::new(status, format!("{what}: {cause}"));
        Err(match outcome {
            Outcome::Plan(text) => {
                let is_finished = true;
                let plan = self.printed_plan(Printed { text, is_finished });
                let blank = || Failure::new(Status::NoPlan, "the planner's plan has no actions");
                return plan.unwrap_or_else(|| Err(blank()));
            }
            Outcome::Unsolvable(cause) => unsolvable(self.problem, Diagnostic::new(cause)),
            Outcome::NoPlan(cause) => failure(Status::NoPlan, "the planner gave up", cause),
            Outcome::Failed(cause) => failure(Status::PlannerError, "the planner failed", cause),
            Outcome::TimeLimit => watch.out_of_time(),
            Outcome::MemoryLimit => watch.out_of_memory("the planner"),
            Outcome::Interrupted => watch.cause(),
        })
    }

    /// Reads and verifies the plan in a planner's output. Returns `None` if the output holds none.
    fn printed_plan(&self, printed: Printed) -> Option<Result<VerifiedPlan, Failure>> {
        let source = Source::new("the planner's output", printed.text);
        let plan_from = |origin| {
            let read = |problem: &Problem| read::find_plan(problem, &source, origin).transpose();
            // A command may have read the user's own files, and so use the original names.
            let found = match read(self.portable)? {
                Err(error) => read(self.problem)
                    .filter(Result::is_ok)
                    .unwrap_or(Err(error)),
                found => found,
            };
            // Comments alone are also what a planner leaves that has found nothing.
            let is_blank = (found.as_ref())
                .is_ok_and(|it| it.plan.actions.is_empty() && it.plan.roots.is_none());
            Some(
                found
                    .map_err(invalid_within_limits)
                    .and_then(|it| self.accepted(it)),
            )
            .filter(|plan| plan.is_ok() || !is_blank)
        };
        let plan = match plan_from(Origin::Planner)? {
            Err(_) if !printed.is_finished => plan_from(Origin::StoppedPlanner)?,
            plan => plan,
        };
        Some(plan.map_err(rejected))
    }

    fn accepted(&self, printed: PrintedPlan) -> Result<VerifiedPlan, Failure> {
        let plan = accepted(self.run, self.problem, printed.plan, &printed.times)?;
        for warning in printed.warnings {
            self.run.warn_of(&warning);
        }
        Ok(plan)
    }
}
