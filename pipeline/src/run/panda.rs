//! Gets a second opinion from PANDA's verifier, on each plan and on linearizations of each order.

use std::collections::HashSet;
use std::time::Duration;

use htnflex_base::order::linearizations;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, PlanActionId};
use htnflex_hddl::write;
use htnflex_planners::adapters::{Checks, Input, Verdict, Verifier};
use htnflex_store::config::{PandaCheck, PipelineConfig};
use htnflex_store::status::{Cause, Failure, Status};

use super::context::Run;
use super::proved::{DeorderedPlan, Proved};

/// All checks of a run get this long under `auto`, unless the config gives a `time`. A user who has not
/// asked for a second opinion should hardly wait for one.
const DEFAULT_TIME: Duration = Duration::from_secs(6);
/// A single check of a plan with more actions than this would take all of `DEFAULT_TIME`.
const LONGEST_BY_DEFAULT: usize = 3000;

pub enum SecondOpinion {
    Unwanted,
    /// The verifier was not found, for this reason.
    Unavailable(String),
    From(Verifier),
}

/// Why the verifier has not accepted everything.
enum Objection {
    /// The verifier said nothing about the plan.
    NoAnswer(Failure),
    /// It rejected a plan, or the run must end.
    Final(Failure),
}

impl SecondOpinion {
    /// Looks for the verifier. Fails if its opinion is required and cannot be had.
    pub fn find(config: &PipelineConfig, is_plain_pddl: bool) -> Result<Self, Failure> {
        let is_classical = config.ignore_hierarchy || is_plain_pddl;
        let is_required = config.verify.panda == PandaCheck::Required;
        if is_classical && is_required {
            return Err(required(no_answer(if is_plain_pddl {
                "it cannot judge a plan for plain PDDL"
            } else {
                "it cannot judge a plan without its hierarchy"
            })));
        }
        if is_classical || config.verify.panda == PandaCheck::Never {
            return Ok(Self::Unwanted);
        }
        match find_verifier(config) {
            Ok(verifier) => Ok(Self::From(verifier)),
            Err(missing) if is_required => Err(required(no_answer(missing))),
            Err(missing) => Ok(Self::Unavailable(missing)),
        }
    }

    pub fn will_ask(&self) -> bool {
        matches!(self, Self::From(_))
    }

    /// Returns `proved`, with the second opinion if it accepts all of `plans` that it is shown.
    pub fn ask(
        &self,
        run: &Run,
        problem: &Problem,
        mut proved: Proved,
        plans: &[DeorderedPlan],
    ) -> Result<Proved, Failure> {
        run.checkpoint(&proved);
        let verdict = match self {
            Self::Unwanted => return Ok(proved),
            _ if proved.repair.is_some() => Err(Objection::NoAnswer(no_answer(
                "it cannot judge a plan with a history",
            ))),
            Self::Unavailable(why) => Err(Objection::NoAnswer(no_answer(why))),
            Self::From(verifier) => check_all(run, verifier, problem, plans),
        };
        match verdict {
            Ok(()) => {
                proved.has_second_opinion = true;
                if problem.has_numbers() {
                    run.warn("PANDA's verifier reads no numbers, so it has checked the plan against the model without them");
                }
            }
            Err(Objection::Final(failure)) => return Err(failure),
            Err(Objection::NoAnswer(failure))
                if run.config.verify.panda == PandaCheck::Required =>
            {
                return Err(required(failure));
            }
            Err(Objection::NoAnswer(why)) => {
                run.warn(format_args!("not checked by PANDA's verifier: {why}"));
            }
        }
        Ok(proved)
    }
}

/// Looks at the verifier's `path`. Without one, it looks beside the planner and then in the usual
/// places.
pub fn find_verifier(config: &PipelineConfig) -> Result<Verifier, String> {
    let found = match (&config.verify.path, &config.planner.path) {
        (None, Some(planner)) => Verifier::find(Some(planner)).or_else(|_| Verifier::find(None)),
        (place, _) => Verifier::find(place.as_deref()),
    };
    found.map_err(|missing| missing.to_string())
}

fn no_answer(why: impl Into<String>) -> Failure {
    Failure::new(Status::PlannerError, why)
}

fn required(failure: Failure) -> Failure {
    if failure.status != Status::PlannerError {
        return failure;
    }
    no_answer(format!("PANDA's verifier is required, but {failure}")).because(Cause::NoVerdict)
}

fn check_all(
    run: &Run,
    verifier: &Verifier,
    problem: &Problem,
    plans: &[DeorderedPlan],
) -> Result<(), Objection> {
    let settings = &run.config.verify;
    let default_time = (settings.panda == PandaCheck::Auto).then_some(DEFAULT_TIME);
    let unanswered = |why: String| Objection::NoAnswer(no_answer(why));
    let plans: Vec<_> = plans
        .iter()
        .filter(|it| it.plan.steps().events().is_none())
        .collect();
    if plans.is_empty() {
        return Err(unanswered(
            "it knows no timed literals, and no actions that must overlap".to_owned(),
        ));
    }
    let mut lengths = plans.iter().map(|it| it.plan.plan().actions.len());
    if default_time.is_some()
        && settings.time.is_none()
        && lengths.any(|it| it > LONGEST_BY_DEFAULT)
    {
        return Err(unanswered(format!(
            "it is slow on plans of over {LONGEST_BY_DEFAULT} actions; `verify.time` in a config makes it try"
        )));
    }
    let without_numbers = problem.has_numbers().then(|| problem.without_numbers());
    let Some(problem) = without_numbers
        .as_ref()
        .map_or(Some(problem), Option::as_ref)
    else {
        let why = "it reads no numbers, and a comparison decides which facts an action changes";
        return Err(unanswered(why.to_owned()));
    };
    run.doing("asking PANDA's verifier");
    run.enter(|times| &mut times.verifying)
        .map_err(Objection::from)?;
    let portable = write::portable(problem);
    for (model, DeorderedPlan { plan, .. }) in
        plans.iter().flat_map(|it| [(problem, it), (&portable, it)])
    {
        if let Some(why) = Verifier::cannot_judge(model, plan.plan()) {
            return Err(unanswered(why.to_owned()));
        }
    }
    let input = Input::of(&portable, "domain.hddl".as_ref(), "problem.hddl".as_ref());
    let own_time = settings.time.map(|time| time.0).or(default_time);
    let mut examiner = Examiner {
        run,
        checks: verifier
            .open(&input)
            .map_err(|error| unanswered(error.to_string()))?,
        portable: &portable,
        end: own_time.map(|time| run.watch.elapsed().saturating_add(time)),
        may_end_early: default_time.is_some() && settings.time.is_none(),
    };
    let verdict = plans
        .iter()
        .try_for_each(|plan| examiner.check_with_orders(plan));
    run.watch.add_children(examiner.checks.usage().peak_memory);
    verdict
}

impl From<Failure> for Objection {
    /// With a proved order in hand, the time limit only cuts the second opinion short.
    fn from(failure: Failure) -> Self {
        match failure.status {
            Status::TimeLimit => Self::NoAnswer(failure),
            _ => Self::Final(failure),
        }
    }
}

/// Shows sequences to the verifier, within the time that it has.
struct Examiner<'a> {
    run: &'a Run,
    checks: Checks<'a>,
    portable: &'a Problem,
    /// When the verifier's own time is up, on the run's clock.
    end: Option<Duration>,
    /// Whether the first linearization of each order will do once that time is up.
    may_end_early: bool,
}

impl Examiner<'_> {
    /// Checks a plan and then linearizations of its orders. The stages take turns, so that each one's
    /// linearization that is farthest from the plan comes early.
    fn check_with_orders(
        &mut self,
        DeorderedPlan { plan, orders, .. }: &DeorderedPlan,
    ) -> Result<(), Objection> {
        let (actions, plan) = (plan.steps().action_count(), plan.plan());
        let sequence: Vec<_> = plan.actions.keys().collect();
        self.check(plan, &sequence, "the sequential plan")?;
        let mut checked = HashSet::from([sequence]);
        let seed = self.run.config.seed;
        let mut sources: Vec<_> = (orders.iter())
            .map(|(name, it)| {
                (
                    name,
                    linearizations(actions, &it.outcome().order.edges, seed),
                )
            })
            .collect();
        for round in 0..self.run.config.verify.linearizations {
            for (name, source) in &mut sources {
                if let Some(sequence) = source.next().filter(|it| !checked.contains(it)) {
                    let subject = format!("a linearization of the stage `{name}`");
                    match self.check(plan, &sequence, &subject) {
                        Err(Objection::NoAnswer(_)) if round > 0 && self.has_ended_early() => {
                            return Ok(());
                        }
                        verdict => verdict?,
                    }
                    checked.insert(sequence);
                }
            }
        }
        Ok(())
    }

    fn has_ended_early(&self) -> bool {
        self.may_end_early && self.end.is_some_and(|end| self.run.watch.elapsed() >= end)
    }

    fn check(
        &mut self,
        plan: &Plan,
        sequence: &[PlanActionId],
        subject: &str,
    ) -> Result<(), Objection> {
        const SHOWN: usize = 200;
        let watch = &self.run.watch;
        let own_time = self.end.map(|end| end.saturating_sub(watch.elapsed()));
        let limits = watch.limits(own_time.unwrap_or(Duration::MAX).min(watch.time_left()));
        let verdict = self
            .checks
            .check(&write::plan_in_order(self.portable, plan, sequence), limits);
        self.run.note_fault(self.checks.fault());
        match verdict {
            Verdict::Accepted => Ok(()),
            Verdict::Interrupted => Err(watch.cause().into()),
            Verdict::NoAnswer(_) if watch.time_left().is_zero() => Err(watch.out_of_time().into()),
            Verdict::NoAnswer(why) => Err(Objection::NoAnswer(no_answer(why))),
            Verdict::Rejected(why) => {
                let ids = sequence
                    .iter()
                    .map(|&action| plan.actions[action].id.to_string());
                let ids: Vec<_> = ids.take(SHOWN).collect();
                let more = if sequence.len() > SHOWN { " ..." } else { "" };
                let message = format!("PANDA's verifier rejects {subject}: {why}");
                let failure = Failure::new(Status::Rejected, message);
                Err(Objection::Final(failure.hint(format_args!(
                    "the actions, in order: {}{more}",
                    ids.join(" ")
                ))))
            }
        }
    }
}
