//! Checks that a plan solves a problem, and turns it into ground steps.

mod assemble;
mod binding;
mod condition;
mod execute;
mod explain;
mod facts;
mod index;
mod placement;
mod stored;
mod tree;
mod work;

use crate::model::Problem;
use crate::plan::Plan;
use crate::steps::Steps;
use crate::{Diagnostic, Error, ErrorKind};
use condition::Evaluator;
use tree::Tree;

/// A plan that solves its problem.
#[derive(Clone, Debug)]
pub struct VerifiedPlan {
    plan: Plan,
    steps: Steps,
}

impl VerifiedPlan {
    /// The plan, with each task's children in the order of its method's subtasks.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn steps(&self) -> &Steps {
        &self.steps
    }

    pub fn into_plan(self) -> Plan {
        self.plan
    }
}

/// A task's id, and the facts that a stored result says its method's precondition needs.
pub type StoredGuard = (u64, Vec<String>);

/// Verifies `plan` as a solution of the HTN problem.
///
/// # Errors
/// If it is no solution, has no decomposition, or is past a limit on work.
pub fn verify(problem: &Problem, plan: Plan) -> Result<VerifiedPlan, Error> {
    verify_hierarchical(problem, plan, None)
}

/// Like [`verify`], for the plan of a stored result: subtasks match as they are listed where
/// that works, and the guards are the stored ones once they are shown to imply the preconditions.
///
/// # Errors
/// As [`verify`], and if `guards` do not cover the methods' preconditions.
pub fn verify_stored(
    problem: &Problem,
    plan: Plan,
    guards: &[StoredGuard],
) -> Result<VerifiedPlan, Error> {
    verify_hierarchical(problem, plan, Some(guards))
}

/// Verifies only that the actions are applicable and reach the goal.
///
/// # Errors
/// If they do not, or a condition is past the limit on work.
pub fn verify_classical(problem: &Problem, plan: Plan) -> Result<VerifiedPlan, Error> {
    let mut evaluator = Evaluator::new(problem);
    let trace = execute::run(&mut evaluator, &plan)?;
    let steps = assemble::flat(&evaluator.facts, trace);
    Ok(VerifiedPlan { plan, steps })
}

fn verify_hierarchical(
    problem: &Problem,
    mut plan: Plan,
    stored_guards: Option<&[StoredGuard]>,
) -> Result<VerifiedPlan, Error> {
    if plan.roots.is_none() {
        let diagnostic = Diagnostic::new(format!("the plan in {} has no decomposition", plan.file))
            .hint("an HTN plan has a `root` line and a line for each method");
        return Err(Error::new(ErrorKind::Input, vec![diagnostic]).for_want_of_hierarchy(true));
    }
    let mut evaluator = Evaluator::new(problem);
    let (trace, tree) = Error::both(
        execute::run(&mut evaluator, &plan),
        Tree::new(problem, &plan),
    )?;
    let mut placed = placement::place(&mut evaluator, &tree, stored_guards.is_some())?;
    let mut steps = assemble::flat(&evaluator.facts, trace);
    if let Some(guards) = stored_guards {
        stored::adopt(&mut evaluator, &tree, &steps, &mut placed, guards)?;
    }
    assemble::add_hierarchy(&mut steps, &tree, &placed);

    let mut matched = placed.into_iter().map(|placed| placed.children);
    for (task, children) in plan.tasks.iter_mut().zip(&mut matched) {
        task.children = children;
    }
    plan.roots = matched.next();
    Ok(VerifiedPlan { plan, steps })
}

/// An error about `line` of the plan; line 0 is no place.
fn invalid(plan: &Plan, line: u32, message: String, hint: impl Into<String>) -> Error {
    let mut diagnostic = Diagnostic::new(message).hint(hint);
    if line > 0 {
        diagnostic = diagnostic.at(&plan.file, line, 1);
    }
    Error::new(ErrorKind::InvalidPlan, vec![diagnostic])
}
