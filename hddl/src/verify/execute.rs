//! Runs the plan's actions, and records what each needs and does.

use super::condition::{Evaluator, Scope};
use super::facts::Fact;
use super::{explain, invalid};
use crate::Error;
use crate::lists::Lists;
use crate::model::{Effect, ObjectId, Problem, Variable};
use crate::plan::{Node, Plan};
use crate::steps::Literal;

#[derive(Default)]
pub(super) struct Trace {
    pub needs: Lists<(Fact, bool)>,
    pub effects: Lists<Literal>,
    pub goal: Vec<(Fact, bool)>,
}

pub(super) fn run(evaluator: &mut Evaluator, plan: &Plan) -> Result<Trace, Error> {
    let problem = evaluator.problem;
    let mut trace = Trace::default();
    let (mut changes, mut effects) = (Vec::new(), Vec::new());
    for (position, step) in (0..).zip(&plan.actions) {
        let action = &problem[step.action];
        let subject = || explain::node(problem, plan, Node::Action(position));
        if let Some(fault) = argument_fault(
            problem,
            &action.variables[..action.parameter_count],
            &step.args,
        ) {
            return Err(invalid(
                plan,
                step.line,
                format!("{} has wrong arguments", subject()),
                fault,
            ));
        }
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(position);
        let is_applicable = evaluator.has_value(&action.precondition, &mut scope, true);
        if is_applicable {
            collect_changes(evaluator, &action.effects, &mut scope, &mut changes);
        }
        evaluator.check_limit(subject)?;
        if !is_applicable {
            let cause = explain::falsehood(evaluator, plan, &action.precondition, &mut scope, true);
            return Err(invalid(
                plan,
                step.line,
                format!("{} is not applicable", subject()),
                cause,
            ));
        }
        trace.needs.push(evaluator.support.iter().copied());

        // Adding wins over deleting.
        changes.sort_unstable_by_key(|&(fact, value)| (fact, !value));
        changes.dedup_by_key(|change| change.0);
        effects.extend(
            changes
                .drain(..)
                .map(|(fact, value)| evaluator.facts.set(fact, value, position + 1)),
        );
        effects.sort_unstable();
        trace.effects.push(effects.drain(..));
    }
    evaluator.is_history_complete = true;
    trace.goal = reach_goal(evaluator, plan)?;
    Ok(trace)
}

fn reach_goal(evaluator: &mut Evaluator, plan: &Plan) -> Result<Vec<(Fact, bool)>, Error> {
    let goal = &evaluator.problem.goal;
    let mut scope = Scope::new(&goal.variables, &[]);
    evaluator.start(plan.actions.len() as u32);
    let is_reached = evaluator.has_value(&goal.formula, &mut scope, true);
    evaluator.check_limit(|| "the goal".to_owned())?;
    if is_reached {
        return Ok(evaluator.support.clone());
    }
    let cause = explain::falsehood(evaluator, plan, &goal.formula, &mut scope, true);
    let line = plan.actions.last().map_or(plan.root_line, |last| last.line);
    Err(invalid(
        plan,
        line,
        "the plan does not reach the goal".to_owned(),
        cause,
    ))
}

/// Why `args` do not suit `parameters`.
pub(super) fn argument_fault(
    problem: &Problem,
    parameters: &[Variable],
    args: &[ObjectId],
) -> Option<String> {
    if args.len() != parameters.len() {
        return Some(format!(
            "it takes {} arguments, not {}",
            parameters.len(),
            args.len()
        ));
    }
    let (parameter, &arg) = parameters
        .iter()
        .zip(args)
        .find(|(parameter, arg)| !problem.is_a(**arg, parameter.kind))?;
    let (object, kind) = (&problem[arg].name, &problem[parameter.kind].name);
    Some(format!(
        "`{object}` is not of the type `{kind}` that `{}` has",
        parameter.name
    ))
}

/// A `when` keeps the value that it has here, so what decides it becomes a need either way.
fn collect_changes(
    evaluator: &mut Evaluator,
    effects: &[Effect],
    scope: &mut Scope,
    changes: &mut Vec<(Fact, bool)>,
) {
    for effect in effects {
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => {
                let fact = evaluator
                    .facts
                    .intern(atom.predicate, &scope.ground(&atom.args));
                changes.push((fact, matches!(effect, Effect::Add(_))));
            }
            Effect::Forall(variables, inner) => {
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
