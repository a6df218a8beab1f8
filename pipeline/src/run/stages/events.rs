//! The stage `schedule` for a plan with timed literals or with `split-actions`, and the words for a plan that no
//! schedule fits.

use htnflex_base::limits::Limits;
use htnflex_base::time::{Time, TimeOfDay};
use htnflex_deorder::engine::{self, Miss, Outcome, ProvedOrder, Stop, Unscheduled};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, Plan, PlanActionId, Span};
use htnflex_hddl::time::{Form, Timing};
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_store::status::{Failure, Status};

use super::job::{Job, Product};
use crate::run::context::Run;

/// A plan of split actions, with the times at which its events are known to fit.
struct Candidate {
    plan: VerifiedPlan,
    timing: Timing,
    starts: Vec<Time>,
}

/// With `split-actions`, the search begins from the best of three sequences of events: those of the best
/// schedule of whole actions, of the plan's own times, and of its actions in turn.
pub fn schedule(
    run: &Run,
    problem: &Problem,
    job: &Job,
    reorder: bool,
) -> Result<Product, Failure> {
    let current = job.current;
    if !run.splits(problem) || current.plan.plan().form == Form::Split {
        let outcome = of_current(problem, job, reorder, job.budget);
        let outcome = outcome.map_err(|cause| {
            failure(
                run,
                run.config.start,
                problem,
                &current.plan,
                &current.timing,
                &cause,
            )
        })?;
        return Ok(Product::of_schedule(outcome));
    }
    let plan = current.plan.plan();
    let given = plan.whole(problem, &plan.own_actions(problem));
    let timed = [whole_schedule(problem, job, reorder), Some(given)]
        .into_iter()
        .flatten();
    let in_time = timed
        .filter(|plan| !plan.times.is_empty())
        .map(|plan| plan.in_time(problem, Form::Split, |id| plan.times.get(&id).copied()));
    let candidates = in_time
        .chain([plan.split_in_turn(problem)])
        .map(|events| candidate(run, problem, job, events));
    let (candidates, mut failures): (Vec<_>, Vec<_>) = candidates.partition(Result::is_ok);
    let score = |it: &Candidate| {
        let figures = engine::score_sequence(it.plan.steps(), &it.timing, &it.starts);
        (
            figures.is_none(),
            figures.map(|it| (it.tardiness, it.makespan)),
        )
    };
    let best = candidates.into_iter().flatten().min_by_key(score);
    let Candidate {
        plan,
        timing,
        starts,
    } = best.map_or_else(|| failures.remove(0), Ok)?;
    let outcome = engine::schedule_from(plan.steps(), &timing, reorder, (&starts, &[]), job.budget);
    let outcome =
        outcome.map_err(|cause| failure(run, run.config.start, problem, &plan, &timing, &cause))?;
    Ok(Product {
        plan: Some(plan.without_times()),
        ..Product::of_schedule(outcome)
    })
}

/// Schedules the current plan in the form that it has.
fn of_current(
    problem: &Problem,
    job: &Job,
    reorder: bool,
    budget: Limits,
) -> Result<Outcome, Unscheduled> {
    let (plan, timing, earlier) = (
        &job.current.plan,
        &job.current.timing,
        job.current.outcomes(),
    );
    if plan.plan().form == Form::Declared {
        return engine::schedule(plan.steps(), timing, reorder, &earlier, budget);
    }
    engine::schedule_from(
        plan.steps(),
        timing,
        reorder,
        (&starts(problem, plan.plan()), &earlier),
        budget,
    )
}

/// The current plan of whole actions, with the times of its best schedule.
fn whole_schedule(problem: &Problem, job: &Job, reorder: bool) -> Option<Plan> {
    let (plan, timing) = (job.current.plan.plan(), &job.current.timing);
    let outcome = of_current(problem, job, reorder, job.budget.share(3)).ok()?;
    let order = ProvedOrder::new(job.current.plan.steps(), timing, outcome).ok()?;
    let times = order.times()?;
    let mut whole = plan.whole(problem, &times.sequence);
    let span = |index| Span {
        start: times.starts[index],
        duration: timing.durations[index],
    };
    whole.times = times
        .sequence
        .iter()
        .map(|&index| (plan.actions[index].id, span(index)))
        .collect();
    Some(whole)
}

fn candidate(run: &Run, problem: &Problem, job: &Job, events: Plan) -> Result<Candidate, Failure> {
    let plan = verify::verify_as(problem, events, run.config.ignore_hierarchy)?;
    Ok(Candidate {
        timing: job.time_model.timing(plan.plan())?,
        starts: starts(problem, plan.plan()),
        plan,
    })
}

/// When the plan's times put each of its events, if it has times and split actions.
fn starts(problem: &Problem, plan: &Plan) -> Vec<Time> {
    let times = plan
        .events(problem)
        .into_iter()
        .map(|event| plan.time_of(event));
    times
        .collect::<Option<_>>()
        .filter(|_| plan.form == Form::Split)
        .unwrap_or_default()
}

/// The failure for a `plan` that has got no schedule, in a shift that begins at `start`.
pub fn failure(
    run: &Run,
    start: Option<TimeOfDay>,
    problem: &Problem,
    plan: &VerifiedPlan,
    timing: &Timing,
    cause: &Unscheduled,
) -> Failure {
    let (stop, miss) = match cause {
        Unscheduled::TooLarge(cause) => {
            return Failure::input(format!("the schedule cannot be stored: {cause}"));
        }
        Unscheduled::Misfit { stop, miss } => (stop, miss),
    };
    let why = miss.map_or_else(
        || {
            "its actions do not fit into each other, with a gap between events that interfere"
                .to_owned()
        },
        |miss| match miss.pin {
            Some(pin) => missed_literal(problem, plan, pin, miss),
            None => missed_deadline(start, problem, plan.plan(), timing, miss),
        },
    );
    // A plan's own times say nothing of the tables.
    let is_of_model = miss.is_none_or(|miss| miss.pin.is_some());
    let is_whole = plan.plan().form != Form::Split;
    match stop {
        _ if is_whole && is_of_model && problem.is_durative() && !plan.plan().times.is_empty() => {
            Failure::input(format!("the plan is valid at its times, but no schedule of whole actions was found that meets its windows: {why}"))
                .hint("`--split-actions` schedules the starts and ends of actions apart")
        }
        Some(Stop::Time) if run.watch.check().is_err() || run.watch.time_left().is_zero() => {
            run.watch.cause().hint(format!("no schedule of the plan was found by then: {why}"))
        }
        Some(Stop::Numbers) => Failure::new(Status::NoPlan, format!("no schedule of the plan was found that meets its windows and its numbers: {why}")),
        Some(stop) => Failure::new(Status::NoPlan, format!("no schedule of the plan was found: {why}"))
            .hint(format!("the search ended early, since {stop}")),
        None => Failure::new(Status::NoPlan, format!("no schedule of the plan fits: {why}")),
    }
}

/// Names the outermost task whose deadline is missed, or else the action that an agent leaves too soon for.
fn missed_deadline(
    start: Option<TimeOfDay>,
    problem: &Problem,
    plan: &Plan,
    timing: &Timing,
    miss: Miss,
) -> String {
    let above = timing.windows.iter().flat_map(|tables| {
        let own = tables.actions[miss.action].task;
        let indexes = std::iter::successors(own, |&index| tables.tasks[index].parent);
        indexes.map(|index| &tables.tasks[index])
    });
    let task = above
        .filter(|task| task.window.deadline == Some(miss.limit))
        .last();
    let [limit, end] = [miss.limit, miss.end].map(|time| match start {
        Some(start) => format!("{time} ({})", start.after(time)),
        None => time.to_string(),
    });
    let subject = plan.describe(
        problem,
        task.map_or(Node::Action(miss.action), |it| it.node),
    );
    let need = match task {
        Some(_) => format!("has the deadline {limit}"),
        None => format!("must end by {limit}, when a break without an end begins"),
    };
    format!("{subject} {need}; the earliest end that was reached is {end}")
}

fn missed_literal(problem: &Problem, plan: &VerifiedPlan, pin: PlanActionId, miss: Miss) -> String {
    let Miss {
        limit: time,
        action,
        end,
        ..
    } = miss;
    let (steps, sequence) = (plan.steps(), plan.plan());
    let (mut changes, needs) = (steps.effects()[pin].iter(), &steps.needs()[action.into()]);
    let change = changes
        .clone()
        .find(|&&change| needs.contains(&!change))
        .or(changes.next());
    let change = change
        .map(|&it| steps.spell(problem.in_form(sequence.form), it))
        .unwrap_or_default();
    let subject = sequence.describe(problem, Node::Action(action));
    let gap = if end == time {
        ", which leaves no gap"
    } else {
        ""
    };
    format!(
        "{change} holds from {time} on, and {subject} must be done by then; the earliest that was reached is {end}{gap}"
    )
}
