//! Runs the plan's actions, and records what each needs and does.

use htnflex_base::cache::AHEAD;
use htnflex_base::lists::Lists;
use htnflex_base::{Error, MAX_ERRORS};
use htnflex_hddl::model::{Action, Atom, Effect, Formula, Problem};
use htnflex_hddl::plan::{Node, Plan, PlanAction, PlanActionId};

use super::condition::{Evaluator, Scope};
use super::explain;
use super::facts::Fact;
use super::fault::{argument_fault, invalid};
use super::work::past_limit;
use crate::steps::{Literal, StepId};

/// The most needs, and the most effects, that a plan's actions may have together.
const MAX_LITERALS: usize = 100_000_000;

/// For each action, the values that decided its conditional effects.
type Conditions = Lists<(Fact, bool), PlanActionId>;

/// What each action makes true.
#[derive(Default)]
pub(super) struct Effects {
    pub lasting: Lists<Literal, PlanActionId>,
    pub momentary: Lists<Literal, PlanActionId>,
}

pub(super) struct Trace {
    pub needs: Lists<Literal, StepId>,
    pub effects: Effects,
    pub goal: Vec<Literal>,
}

/// A plan whose effects are applied, and whose preconditions are still to be checked.
pub(super) struct Applied {
    effects: Effects,
    conditions: Conditions,
}

pub(super) fn run(evaluator: &mut Evaluator, plan: &Plan) -> Result<Trace, Error> {
    apply(evaluator, plan)?.check(evaluator, plan)
}

/// Effects come first: once the history of every atom is known, preconditions can use its indexes.
pub(super) fn apply(evaluator: &mut Evaluator, plan: &Plan) -> Result<Applied, Error> {
    check_arguments(evaluator.problem, plan)?;
    let (effects, conditions) = apply_effects(evaluator, plan)?;
    evaluator.is_history_complete = true;
    Ok(Applied {
        effects,
        conditions,
    })
}

impl Applied {
    pub fn check(self, evaluator: &mut Evaluator, plan: &Plan) -> Result<Trace, Error> {
        Ok(Trace {
            needs: check_preconditions(evaluator, plan, &self.conditions)?,
            effects: self.effects,
            goal: reach_goal(evaluator, plan)?,
        })
    }
}

pub(super) fn check_arguments(problem: &Problem, plan: &Plan) -> Result<(), Error> {
    let faults = plan.actions.iter_enumerated().filter_map(|(index, step)| {
        let action = &problem[step.action];
        let fault = argument_fault(
            problem,
            &action.variables[..action.parameter_count],
            &step.args,
        )?;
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

fn apply_effects(evaluator: &mut Evaluator, plan: &Plan) -> Result<(Effects, Conditions), Error> {
    let problem = evaluator.problem;
    let (mut effects, mut conditions) = (Effects::default(), Lists::default());
    let (mut changes, mut undone) = (Vec::new(), Vec::new());
    let (mut lasting, mut momentary) = (Vec::new(), Vec::new());
    for (index, step) in plan.actions.iter_enumerated() {
        fetch_ahead(evaluator, plan, index, |action| {
            action.effects.iter().filter_map(|effect| match effect {
                Effect::Add(atom) | Effect::Delete(atom) => Some(atom),
                _ => None,
            })
        });
        let action = &problem[step.action];
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(index.0);
        collect_changes(evaluator, &action.effects, &mut scope, &mut changes);
        collect_changes(evaluator, &action.undone, &mut scope, &mut undone);
        evaluator.work.check(plan, step.line, || {
            plan.describe(problem, Node::Action(index))
        })?;
        conditions.push(evaluator.support.iter().copied());

        // Adding wins over deleting.
        changes.sort_unstable_by_key(|&(fact, value)| (fact, !value));
        for same in changes.chunk_by(|a, b| a.0 == b.0) {
            let (fact, value) = same[0];
            let literal = evaluator.facts.to_mut().set(fact, value, index.0 + 1);
            lasting.push(literal);
            if same[same.len() - 1].1 != value {
                momentary.push(!literal);
            }
        }
        changes.clear();
        for (fact, _) in undone.drain(..) {
            if !evaluator.facts.value(fact, index.0 + 1).0 {
                momentary.extend(evaluator.facts.literal(fact, true));
            }
        }
        lasting.sort_unstable();
        momentary.sort_unstable();
        momentary.dedup();
        effects.lasting.push(lasting.drain(..));
        effects.momentary.push(momentary.drain(..));
        check_size(
            plan,
            step.line,
            effects.lasting.items().len() + conditions.items().len(),
        )?;
    }
    Ok((effects, conditions))
}

fn check_preconditions(
    evaluator: &mut Evaluator,
    plan: &Plan,
    conditions: &Conditions,
) -> Result<Lists<Literal, StepId>, Error> {
    let problem = evaluator.problem;
    let mut needs = Lists::default();
    for (index, step) in plan.actions.iter_enumerated() {
        fetch_ahead(evaluator, plan, index, |action| {
            let parts = action.precondition.conjuncts().iter();
            parts.filter_map(|part| match part.unnegated() {
                Formula::Atom(atom) => Some(atom),
                _ => None,
            })
        });
        let action = &problem[step.action];
        let subject = || plan.describe(problem, Node::Action(index));
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(index.0);
        let is_applicable = evaluator.has_value(&action.precondition, &mut scope, true);
        evaluator.work.check(plan, step.line, subject)?;
        if !is_applicable {
            let mut cause =
                explain::falsehood(evaluator, plan, &action.precondition, &mut scope, true);
            if holds_at_start(evaluator, step) {
                cause.push_str("\n  it is taken whole: its conditions over all and at end must hold once its own start is done");
            }
            return Err(invalid(
                plan,
                step.line,
                format!("{} is not applicable", subject()),
                cause,
            ));
        }
        evaluator.support.extend(&conditions[index]);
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

/// In a long plan, every so often brings the `atoms` of the actions from `next` on into the cache.
fn fetch_ahead<'a, I: Iterator<Item = &'a Atom>>(
    evaluator: &Evaluator<'a>,
    plan: &Plan,
    next: PlanActionId,
    atoms: impl Fn(&'a Action) -> I,
) {
    /// What a shorter plan touches is in the cache anyway.
    const LONG: usize = 50_000;
    if plan.actions.len() < LONG || !next.index().is_multiple_of(AHEAD) {
        return;
    }
    let mut ground = Vec::new();
    for step in plan.actions[next..].iter().take(AHEAD) {
        let action = &evaluator.problem[step.action];
        let scope = Scope::new(&action.variables, &step.args);
        ground.extend(atoms(action).map(|atom| (atom.predicate, scope.ground(&atom.args))));
    }
    evaluator.facts.fetch(&ground);
}

fn check_size(plan: &Plan, line: u32, literals: usize) -> Result<(), Error> {
    if literals <= MAX_LITERALS {
        return Ok(());
    }
    Err(past_limit(
        plan,
        line,
        format!("the plan's actions need or change more than {MAX_LITERALS} facts"),
    ))
}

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

/// A `when` keeps the value that it has here, so what decides it becomes a need either way.
pub(super) fn collect_changes(
    evaluator: &mut Evaluator,
    effects: &[Effect],
    scope: &mut Scope,
    changes: &mut Vec<(Fact, bool)>,
) {
    for effect in effects {
        evaluator.work.spend();
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => {
                let fact = evaluator
                    .facts
                    .to_mut()
                    .intern(atom.predicate, &scope.ground(&atom.args));
                changes.push((fact, matches!(effect, Effect::Add(_))));
            }
            Effect::Forall(variables, inner) => {
                evaluator
                    .work
                    .foresee(evaluator.instance_count(variables, scope));
                evaluator.any_binding(variables, scope, |evaluator, scope| {
                    collect_changes(evaluator, inner, scope, changes);
                    false
                });
            }
            Effect::When(condition, inner) => {
                if evaluator.has_value(condition, scope, true) {
                    collect_changes(evaluator, inner, scope, changes);
                } else {
                    evaluator.has_value(condition, scope, false);
                }
            }
        }
    }
}
