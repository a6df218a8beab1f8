//! Runs the plan's actions from the initial state, checks their preconditions and the goal, and
//! records what each action needs and does.

use std::collections::BTreeMap;

use htnflex_base::ids::IdVec;
use htnflex_base::lists::Lists;
use htnflex_base::{Diagnostic, Error, ErrorKind, MAX_ERRORS};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, Plan, PlanAction, PlanActionId};
use htnflex_hddl::time::{Form, Role};

use super::condition::{Evaluator, Scope};
use super::effects::Effects;
use super::explain;
use super::facts::Fact;
use super::fault::{argument_fault, invalid};
use super::quantities::Uses;
use super::work::past_limit;
use crate::steps::{Conjunction, Hierarchy, Literal, StepId, Steps, tidy};

/// A plan's actions may have this many needs together, and this many effects.
const MAX_LITERALS: usize = 100_000_000;

/// What the actions' effects depend on.
#[derive(Default)]
struct Trace {
    /// For each action, the values that decided its conditional effects.
    conditions: Lists<(Fact, bool), PlanActionId>,
    uses: Uses,
    /// The first action whose duration or update has no value, and why.
    failure: Option<(PlanActionId, Diagnostic)>,
}

/// Runs the plan, and returns its actions as steps with no order among them, and how they use numbers.
///
/// All effects are applied before any precondition is checked. The history of every atom is then
/// known, so that the joins of preconditions can use its indexes.
pub(super) fn run(evaluator: &mut Evaluator, plan: &Plan) -> Result<(Steps, Uses), Error> {
    check_arguments(evaluator.problem, plan)?;
    if plan.form < evaluator.problem.whole_form() {
        let message =
            "the problem has timed initial literals, which an order without times cannot heed";
        let hint = "the command `htnflex deorder` schedules a plan for it";
        return Err(invalid(plan, 0, message.to_owned(), hint).with_kind(ErrorKind::Input));
    }
    let mut steps = Steps {
        atoms: IdVec::new(),
        atom_args: Lists::default(),
        needs: Lists::default(),
        effects: Lists::default(),
        momentary: Lists::default(),
        goal: Vec::new(),
        conditions: Default::default(),
        quantities: Vec::new(),
        comparisons: BTreeMap::new(),
        guards: IdVec::new(),
        hierarchy: Hierarchy::default(),
        ancestry: None,
        events: None,
    };
    let mut trace = apply_effects(evaluator, plan, &mut steps)?;
    evaluator.is_history_complete = true;
    steps.needs = check_preconditions(evaluator, plan, &mut trace)?;
    steps.goal = reach_goal(evaluator, plan)?;
    let of_goal = evaluator.readings.drain(..).map(|reading| (None, reading));
    trace.uses.readings.extend(of_goal);
    steps.hierarchy.node_count = steps.action_count();
    for (predicate, fact) in evaluator.facts.touched() {
        steps
            .atoms
            .push((predicate, evaluator.facts.initially(fact)));
        steps
            .atom_args
            .push(evaluator.facts.args(fact).iter().copied());
    }
    Ok((steps, trace.uses))
}

/// Checks the number and the types of each action's arguments.
pub(super) fn check_arguments(problem: &Problem, plan: &Plan) -> Result<(), Error> {
    let faults = plan.actions.iter_enumerated().filter_map(|(index, step)| {
        let action = &problem[step.action];
        let fault = argument_fault(problem, action.parameters(), &step.args)?;
        let subject = plan.describe(problem, Node::Action(index));
        Some(invalid(
            plan,
            step.line,
            format!("{subject} has wrong arguments"),
            fault,
        ))
    });
    faults
        .take(MAX_ERRORS)
        .reduce(Error::and)
        .map_or(Ok(()), Err)
}

/// Records what each action makes true, in the evaluator's history and in `steps`.
fn apply_effects(
    evaluator: &mut Evaluator,
    plan: &Plan,
    steps: &mut Steps,
) -> Result<Trace, Error> {
    let problem = evaluator.problem;
    let mut trace = Trace::default();
    let (mut effects, mut undone) = (Effects::default(), Effects::default());
    let (mut lasting, mut momentary) = (Conjunction::new(), Conjunction::new());
    for (index, step) in plan.actions.iter_enumerated() {
        let action = &problem[step.action];
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(index.0);
        evaluator.perform(step, &mut scope, &mut effects);
        evaluator.collect(&action.undone, &mut scope, &mut undone);
        let subject = || plan.describe(problem, Node::Action(index));
        let checked = evaluator.work.check(plan, step.line, subject);
        // After a failure the values mean nothing, so that failure is reported instead.
        checked.or_else(|error| trace.failure.is_some().then_some(()).ok_or(error))?;
        trace.conditions.push(evaluator.support.iter().copied());
        trace.add_numbers(index, evaluator, &mut effects);

        // Adding wins over deleting.
        let changes = &mut effects.facts;
        changes.sort_unstable_by_key(|&(fact, value)| (fact, !value));
        for same in changes.chunk_by(|a, b| a.0 == b.0) {
            let (fact, value) = same[0];
            let literal = evaluator.facts.set(fact, value, index.0 + 1);
            lasting.push(literal);
            if same[same.len() - 1].1 != value {
                momentary.push(!literal);
            }
        }
        changes.clear();
        for (fact, _) in undone.facts.drain(..) {
            if !evaluator.facts.value(fact, index.0 + 1).0 {
                momentary.extend(evaluator.facts.literal(fact, true));
            }
        }
        tidy(&mut lasting);
        tidy(&mut momentary);
        steps.effects.push(lasting.drain(..));
        // An event takes no time, so it has no moments.
        let has_moments = plan.form != Form::Split || action.role == Role::Whole;
        steps
            .momentary
            .push(momentary.drain(..).filter(|_| has_moments));
        let literals = steps.effects.items().len() + trace.conditions.items().len();
        check_size(plan, step.line, literals)?;
    }
    Ok(trace)
}

impl Trace {
    /// Takes over all that `action` has read of numbers.
    fn add_numbers(
        &mut self,
        action: PlanActionId,
        evaluator: &mut Evaluator,
        effects: &mut Effects,
    ) {
        let (step, uses) = (StepId::from(action), &mut self.uses);
        (uses.readings).extend(
            evaluator
                .readings
                .drain(..)
                .map(|reading| (Some(step), reading)),
        );
        (uses.reads).extend(
            effects
                .reads
                .drain(..)
                .map(|(fluent, why)| (step, fluent, why)),
        );
        effects.fluents.clear();
        if let Some(failure) = effects.failure.take() {
            self.failure.get_or_insert((action, failure));
        }
    }
}

/// Returns what each action needs: the literals that made its precondition true, and those that
/// decided its conditional effects.
fn check_preconditions(
    evaluator: &mut Evaluator,
    plan: &Plan,
    trace: &mut Trace,
) -> Result<Lists<Literal, StepId>, Error> {
    let problem = evaluator.problem;
    let mut needs = Lists::default();
    for (index, step) in plan.actions.iter_enumerated() {
        let action = &problem[step.action];
        let subject = || plan.describe(problem, Node::Action(index));
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(index.0);
        let is_applicable = evaluator.has_value(&action.precondition, &mut scope, true);
        evaluator.work.check(plan, step.line, subject)?;
        let not_applicable = |cause| {
            invalid(
                plan,
                step.line,
                format!("{} is not applicable", subject()),
                cause,
            )
        };
        if !is_applicable {
            let mut cause =
                explain::falsehood(evaluator, plan, &action.precondition, &mut scope, true);
            if holds_at_start(evaluator, step) {
                cause.push_str("\n  it is taken whole: its conditions over all and at end must hold once its own start is done");
            }
            return Err(not_applicable(cause));
        } else if let Some((_, failure)) = trace.failure.take_if(|(action, _)| *action == index) {
            return Err(not_applicable(explain::with_place(failure)));
        }
        let readings = evaluator.readings.drain(..);
        (trace.uses.readings).extend(readings.map(|reading| (Some(index.into()), reading)));
        evaluator.support.extend(&trace.conditions[index]);
        needs.push(evaluator.facts.literals(&evaluator.support));
        check_size(plan, step.line, needs.items().len())?;
    }
    Ok(needs)
}

/// Whether `step` is a durative action whose conditions `at start` hold.
fn holds_at_start(evaluator: &mut Evaluator, step: &PlanAction) -> bool {
    let mut halves = evaluator.problem.halves.iter();
    halves
        .find(|(id, _)| *id == step.action)
        .is_some_and(|(_, start)| {
            let mut scope = Scope::new(&start.variables, &step.args);
            evaluator.has_value(&start.precondition, &mut scope, true)
        })
}

fn check_size(plan: &Plan, line: u32, literals: usize) -> Result<(), Error> {
    if literals <= MAX_LITERALS {
        return Ok(());
    }
    let message = format!("the plan's actions need or change more than {MAX_LITERALS} facts");
    Err(past_limit(plan, line, message))
}

/// Returns the literals that make the goal true after the last action.
fn reach_goal(evaluator: &mut Evaluator, plan: &Plan) -> Result<Vec<Literal>, Error> {
    let goal = &evaluator.problem.goal;
    let mut scope = Scope::new(&goal.variables, &[]);
    evaluator.start(plan.actions.len() as u32);
    let is_reached = evaluator.has_value(&goal.formula, &mut scope, true);
    let line = plan.actions.last().map_or(plan.root_line, |last| last.line);
    evaluator.work.check(plan, line, || "the goal".to_owned())?;
    if is_reached {
        return Ok(evaluator.facts.literals(&evaluator.support).into_vec());
    }
    let cause = explain::falsehood(evaluator, plan, &goal.formula, &mut scope, true);
    Err(invalid(
        plan,
        line,
        "the plan does not reach the goal".to_owned(),
        cause,
    ))
}
