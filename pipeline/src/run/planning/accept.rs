//! Verifies a plan, whoever made it, and finds its decomposition if it has none.
//!
//! A plan with times is judged twice: at those times, as PDDL 2.1 says, and as a sequence of whole actions.
//! The sequence is what the stages get, if there is one. Otherwise they get the plan's events.

use htnflex_base::text::Source;
use htnflex_base::time::PlanEvent;
use htnflex_base::{Diagnostic, Error, ErrorKind};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, Plan, PlanAction};
use htnflex_hddl::read::{self, Interval};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_store::status::{Cause, Failure, Status};

use super::recovery::{recovered, with_decomposition};
use crate::run::context::Run;

/// What follows if a plan's times are wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WrongTimes {
    /// The plan is invalid.
    Fail,
    /// Its sequence will do, since the stages find new times.
    Warn,
    /// The same without a warning. A planner is given the actions as plain ones, so its times are of those.
    Ignore,
}

/// Reads and verifies the user's plan, for stages to work on.
pub fn given(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    read_and_accept(run, problem, source, WrongTimes::Warn)
}

/// Reads and verifies the user's plan, times and all.
pub fn judged(run: &Run, problem: &Problem, source: &Source) -> Result<VerifiedPlan, Failure> {
    read_and_accept(run, problem, source, WrongTimes::Fail)
}

fn read_and_accept(
    run: &Run,
    problem: &Problem,
    source: &Source,
    wrong_times: WrongTimes,
) -> Result<VerifiedPlan, Failure> {
    let printed = read::users_plan(problem, source)?;
    printed.warnings.iter().for_each(|it| run.warn_of(it));
    accept(run, problem, printed.plan, &printed.times, wrong_times)
}

/// Verifies a planner's `plan`, whose actions may have `times`. If it is a bare sequence for a hierarchical
/// problem, its decomposition is recovered and verified too.
pub fn accepted(
    run: &Run,
    problem: &Problem,
    plan: Plan,
    times: &[Interval],
) -> Result<VerifiedPlan, Failure> {
    accept(run, problem, plan, times, WrongTimes::Ignore)
}

fn accept(
    run: &Run,
    problem: &Problem,
    mut plan: Plan,
    times: &[Interval],
    wrong_times: WrongTimes,
) -> Result<VerifiedPlan, Failure> {
    run.doing("verifying the plan");
    if times.is_empty() || !problem.is_timed() {
        return with_decomposition(run, problem, whole(run, problem, plan)?);
    }
    plan.set_times(problem, times);
    // Without any duration, the stamps of durative actions may be mere step numbers.
    let has_durations = !problem.is_durative() || times.iter().any(|it| it.duration.is_some());
    let is_strict = wrong_times == WrongTimes::Fail;
    let sequence = whole(run, problem, plan.clone());
    match judge_times(run, problem, &plan) {
        Ok(events) => {
            let sequence = sequence.map_err(|error| needs_overlap(problem, &plan, error));
            let sequence = sequence.and_then(|it| with_decomposition(run, problem, it));
            sequence_or_events(run, problem, sequence, events, is_strict)
        }
        Err(_) if wrong_times == WrongTimes::Ignore => {
            Ok(with_decomposition(run, problem, sequence?)?.without_times())
        }
        Err(error)
            if !error.is_past_limit() && has_durations && (is_strict || sequence.is_err()) =>
        {
            Err(error.into())
        }
        Err(error) => Ok(without_times(
            run,
            with_decomposition(run, problem, sequence?)?,
            &error.into(),
        )),
    }
}

/// Chooses the form of a plan whose `events` are valid apart from the hierarchy. With `is_strict`, the plan
/// must keep the hierarchy at its times too.
fn sequence_or_events(
    run: &Run,
    problem: &Problem,
    sequence: Result<VerifiedPlan, Failure>,
    events: VerifiedPlan,
    is_strict: bool,
) -> Result<VerifiedPlan, Failure> {
    // The search for a decomposition that fits the times may take long, so it is made only where it decides.
    let may_split = is_strict || run.config.split_actions;
    let is_plans_fault =
        |failure: &Failure| [Status::InputError, Status::InvalidPlan].contains(&failure.status);
    let sequence = match sequence {
        Err(failure) if may_split && is_plans_fault(&failure) => {
            return decomposed_in_time(run, problem, events);
        }
        sequence => sequence?,
    };
    if run.is_classical(problem) {
        return Ok(sequence);
    }
    let plan = sequence
        .plan()
        .whole(problem, &sequence.plan().own_actions(problem));
    let of_events = match verify::verify_timed(problem, &plan, false) {
        Ok(_) => return Ok(sequence),
        Err(_) if may_split => decomposed_in_time(run, problem, events),
        Err(error) => Err(error.into()),
    };
    match of_events {
        Err(failure) if !is_strict => Ok(without_times(run, sequence, &failure)),
        verdict => verdict,
    }
}

/// Verifies a plan at its times, with no regard to a hierarchy.
fn judge_times(run: &Run, problem: &Problem, plan: &Plan) -> Result<VerifiedPlan, Error> {
    let varying =
        |step: &&PlanAction| step.duration.is_none() && problem[step.action].has_varying_duration;
    if let Some(step) = plan.actions.iter().find(varying) {
        let message = format!(
            "action {} states no duration, so the plan's times cannot be judged",
            step.id
        );
        return Err(Error::new(ErrorKind::Input, vec![Diagnostic::new(message)]).past_limit());
    }
    let events = verify::verify_timed(problem, plan, true)?;
    // A table of durations overrules the domain's.
    if run.config.durations.is_none() {
        let durations = TimeModel::new(problem).timing(events.plan())?.durations;
        verify::check_durations(problem, &events, &durations.raw)?;
    }
    Ok(events)
}

fn without_times(run: &Run, verified: VerifiedPlan, cause: &Failure) -> VerifiedPlan {
    let mut warning = cause.diagnostics[0].clone();
    warning.message = format!("the plan is taken without its times: {}", warning.message);
    run.warn_of(&warning);
    verified.without_times()
}

/// Verifies a plan as a sequence of whole actions and timed literals, with its decomposition if it has one.
/// Where actions overlap or literals are timed, the order of starts need not be the sequence that works, so
/// another is looked for.
fn whole(run: &Run, problem: &Problem, mut plan: Plan) -> Result<VerifiedPlan, Error> {
    let is_flat = run.is_classical(problem) || plan.roots.is_none();
    let verified = |plan| verify::verify_as(problem, plan, is_flat);
    if plan.times.is_empty() && problem.timed_literals.is_empty() {
        return verified(plan);
    }
    plan = plan.in_time(problem, problem.whole_form(), |id| {
        plan.times.get(&id).copied()
    });
    let fits = |plan: &Plan| {
        verified(plan.clone()).is_ok_and(|it| with_decomposition(run, problem, it).is_ok())
    };
    let first = verified(plan.clone());
    let is_settled = match &first {
        Ok(_) => !problem.has_timed_guards() || fits(&plan),
        Err(error) => error.kind() != ErrorKind::InvalidPlan,
    };
    if is_settled {
        return first;
    }
    match verify::resequence(problem, &plan, fits) {
        Ok(found) => {
            let ids = |plan: &Plan| plan.events(problem).into_iter().filter_map(PlanEvent::action);
            if ids(&found).ne(ids(&plan)) {
                run.warn("the plan's actions overlap, and are taken in another sequence than that of their starts");
            }
            verified(found)
        }
        Err(true) => first,
        Err(false) => first.map_err(|error| {
            let finding = Diagnostic::new("there are too many sequences of the overlapping actions and the timed literals to try")
                .hint("the next error is that of the order of starts");
            Error::new(ErrorKind::Input, vec![finding]).and(error)
        }),
    }
}

/// The failure for a plan that is valid at its times, and has this `error` as a sequence.
fn needs_overlap(problem: &Problem, plan: &Plan, error: Error) -> Failure {
    let message = match verify::overlaps(problem, plan).first() {
        Some(&(a, b)) => {
            let [first, second] = [a, b].map(|it| plan.describe(problem, Node::Action(it)));
            format!(
                "{first} overlaps {second}, and no sequence of whole actions was found that is a solution"
            )
        }
        None => "the plan is valid at its times, but not with each action taken whole".to_owned(),
    };
    let hint = "`--split-actions` schedules the starts and ends of actions apart; the next error is that of the order of starts";
    let mut failure = Failure::input(message).hint(hint);
    failure.diagnostics.extend(Failure::from(error).diagnostics);
    failure
}

/// Finds a decomposition whose orderings the `events` keep.
fn decomposed_in_time(
    run: &Run,
    problem: &Problem,
    events: VerifiedPlan,
) -> Result<VerifiedPlan, Failure> {
    if run.is_classical(problem) {
        return Ok(events);
    }
    let found = recovered(run, problem, events.plan())?;
    let plan = found.whole(problem, &found.own_actions(problem));
    verify::verify_timed(problem, &plan, false)
        .map_err(|error| Failure::from(error).because(Cause::NoHierarchy))
}

/// Blames the planner for a plan that is no solution. One that could not be judged is not its fault.
pub fn rejected(failure: Failure) -> Failure {
    match failure.status {
        Status::InvalidPlan => {
            failure.meaning(Status::Rejected, "the planner's plan is no solution: ")
        }
        _ => failure,
    }
}

/// The failure for a plan that a planner printed. No user typed it, so a plan that cannot be read
/// counts as no solution, unless it is only past a limit.
pub fn invalid_within_limits(error: Error) -> Failure {
    if error.is_past_limit() {
        error.into()
    } else {
        Failure::from(error).meaning(Status::InvalidPlan, "")
    }
}
