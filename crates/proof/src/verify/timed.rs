//! Judges a plan with times as PDDL 2.1 does (Fox and Long, JAIR 2003).
//!
//! Its events are sorted by time, and verified as a plan of the split model. The events of one time are a
//! *happening*. What is left to show is that no two events of a happening clash, so that their order does not
//! matter, and that each condition `over all` holds after every happening before its action's end.

use htnflex_base::Error;
use htnflex_base::ids::Id;
use htnflex_base::text::quote;
use htnflex_base::time::resources::ResourceId;
use htnflex_base::time::{PlanEvent, Time};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, Plan, PlanActionId};
use htnflex_hddl::time::Form;
use rustc_hash::FxHashMap;

use super::accesses::{Access, accesses};
use super::condition::{Evaluator, Scope};
use super::fault::invalid;
use super::{VerifiedPlan, execute, explain, verify_as};
use crate::steps::{Events, Literal};

/// Verifies a plan of whole actions at its `times`, and returns its events. Unless `ignore_hierarchy` is set,
/// the plan must have a decomposition, whose orderings put ends before starts.
///
/// # Errors
/// If the plan is invalid at those times, or is past a limit. Its durations are taken on trust: see
/// [`check_durations`].
pub fn verify_timed(
    problem: &Problem,
    plan: &Plan,
    ignore_hierarchy: bool,
) -> Result<VerifiedPlan, Error> {
    check_limits(problem, plan)?;
    let events = plan.in_time(problem, Form::Split, |id| plan.times.get(&id).copied());
    let verified = verify_as(problem, events, ignore_hierarchy)?;
    let mut judge = Judge {
        evaluator: Evaluator::new(problem.in_form(Form::Split)),
        verified: &verified,
        events: verified.steps.events().expect("a split plan has events"),
        watchers: FxHashMap::default(),
    };
    execute::run(&mut judge.evaluator, &verified.plan)?;
    let indexes: Vec<_> = verified.plan.actions.keys().collect();
    let times: Vec<_> = indexes.iter().map(|&index| judge.time(index)).collect();
    for happening in indexes.chunk_by(|a, b| times[a.index()] == times[b.index()]) {
        judge.check(happening)?;
    }
    Ok(verified)
}

/// Checks that the plan's `times` give each action its true duration, to within their rounding. `durations`
/// has one for each event of `verified`.
///
/// # Errors
/// If one differs.
pub fn check_durations(
    problem: &Problem,
    verified: &VerifiedPlan,
    durations: &[Time],
) -> Result<(), Error> {
    let plan = &verified.plan;
    for ((index, step), &duration) in plan.actions.iter_enumerated().zip(durations) {
        let PlanEvent::During(id) = plan.event(problem, index) else {
            continue;
        };
        let printed = plan.times[&id].duration;
        // Validators allow a hundredth, and a duration with one decimal may be off by five.
        let has_one_decimal = printed
            .to_string()
            .split_once('.')
            .is_some_and(|(_, decimals)| decimals.len() == 1);
        let allowed = Time::GAP.ticks() * if has_one_decimal { 5 } else { 1 };
        if printed.ticks().abs_diff(duration.ticks()) > allowed {
            let name = problem.spell(&problem.in_form(plan.form)[step.action].name, &step.args);
            let message = format!("action {id} {} cannot take {printed}", quote(&name));
            let hint = format!("the nearest that its `:duration` allows is {duration}");
            return Err(invalid(plan, step.line, message, hint));
        }
    }
    Ok(())
}

/// Refuses a plan whose events the split model cannot tell exactly.
fn check_limits(problem: &Problem, plan: &Plan) -> Result<(), Error> {
    let (parts, mut busy_until) = (&problem.in_form(Form::Split).parts, FxHashMap::default());
    let mut actions: Vec<_> = plan.actions.iter_enumerated().collect();
    actions.sort_by_key(|(_, step)| plan.times[&step.id].start);
    for (index, step) in actions {
        let (span, own) = (plan.times[&step.id], parts.get(&step.action));
        let why = if own.is_some_and(|own| own.is_inexact) {
            "one of its effects depends on a condition `over all`"
        } else if own.is_some_and(|own| own.has_memory)
            && busy_until.insert((step.action, &step.args), span.end()) > Some(span.start)
        {
            "it overlaps itself, and its end depends on its duration or on a condition at its start"
        } else {
            continue;
        };
        let subject = plan.describe(problem, Node::Action(index));
        let message = format!("the times of {subject} cannot be judged");
        return Err(invalid(plan, step.line, message, why).past_limit());
    }
    Ok(())
}

struct Judge<'a> {
    evaluator: Evaluator<'a>,
    verified: &'a VerifiedPlan,
    events: &'a Events,
    /// For each atom and number, the courses so far whose conditions read it.
    watchers: FxHashMap<ResourceId, Vec<PlanActionId>>,
}

impl Judge<'_> {
    fn time(&self, index: PlanActionId) -> Time {
        let plan = &self.verified.plan;
        plan.time_of(plan.event(self.evaluator.problem, index))
            .unwrap_or_default()
    }

    fn describe(&self, index: PlanActionId) -> String {
        (self.verified.plan).describe(self.evaluator.problem, Node::Action(index))
    }

    /// Checks the next happening.
    fn check(&mut self, happening: &[PlanActionId]) -> Result<(), Error> {
        let (plan, owners) = (&self.verified.plan, &self.events.owners);
        // For each atom and number, the first event that accesses it in each way.
        let mut seen = FxHashMap::<ResourceId, Vec<(Access, PlanActionId)>>::default();
        let (time, mut affected) = (self.time(happening[0]), Vec::new());
        for &index in happening {
            let is_course = matches!(
                plan.event(self.evaluator.problem, index),
                PlanEvent::During(_)
            );
            for (resource, access) in
                accesses(&mut self.evaluator, plan, index, plan.actions[index].action)?
            {
                let (watchers, others) = (
                    self.watchers.entry(resource).or_default(),
                    seen.entry(resource).or_default(),
                );
                if is_course {
                    watchers.push(index);
                    continue;
                }
                let is_rival = |(own, other): &&(Access, _)| {
                    own.clashes(access) && owners[*other] != owners[index]
                };
                if let Some(&(_, other)) = others.iter().find(is_rival) {
                    return Err(self.clash(other, index, resource));
                } else if others.iter().all(|&(own, _)| own != access) {
                    others.push((access, index));
                }
                if access != Access::Read {
                    watchers.retain(|&course| plan.times[&plan.actions[course].id].end() > time);
                    affected.extend(watchers.iter().map(|&course| (course, index)));
                }
            }
        }
        let after = happening[happening.len() - 1].next();
        (affected.into_iter())
            .try_for_each(|(course, cause)| self.check_invariant(course, cause, after))
    }

    fn clash(&self, first: PlanActionId, second: PlanActionId, resource: ResourceId) -> Error {
        let (plan, problem) = (&self.verified.plan, self.evaluator.problem);
        let subject = match self.events.atom(resource) {
            Ok(atom) => self.verified.steps.spell(problem, Literal::of(atom, true)),
            Err(number) => number.to_owned(),
        };
        let (time, line) = (
            self.time(second),
            plan.actions[first].line.max(plan.actions[second].line),
        );
        let message = format!(
            "{} and {} clash at {time}",
            self.describe(first),
            self.describe(second)
        );
        let hint = format!(
            "one changes {subject}, and the other reads or changes it: put a gap such as {} between them",
            Time::GAP
        );
        invalid(plan, line, message, hint)
    }

    /// Checks the conditions of `course` in the state before the event `position`. `cause` has changed what
    /// they read.
    fn check_invariant(
        &mut self,
        course: PlanActionId,
        cause: PlanActionId,
        position: PlanActionId,
    ) -> Result<(), Error> {
        let (plan, problem) = (&self.verified.plan, self.evaluator.problem);
        let (step, evaluator) = (&plan.actions[course], &mut self.evaluator);
        let action = &problem[step.action];
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(position.0);
        let holds = evaluator.has_value(&action.precondition, &mut scope, true);
        let subject = || plan.describe(problem, Node::Action(course));
        evaluator.work.check(plan, step.line, subject)?;
        if holds {
            return Ok(());
        }
        let hint = explain::falsehood(evaluator, plan, &action.precondition, &mut scope, true);
        let (time, cause) = (self.time(cause), self.describe(cause));
        let message = format!(
            "at {time}, {cause} breaks a condition `over all` in {}",
            subject()
        );
        Err(invalid(plan, step.line, message, hint))
    }
}
