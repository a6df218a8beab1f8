//! Checks that a sequential plan solves a problem, and turns it into ground [`Steps`].
//!
//! 1. `execute` runs the actions, with their `effects`. `condition` is the interpreter of formulas, with
//!    `comparison` for numbers, and `binding` finds objects for their free variables. `facts`, `index` and
//!    `fluents` hold the history of every atom and number.
//! 2. `tree` checks that the decomposition is a tree over the actions.
//! 3. `placement` matches each task's children to its method's subtasks, and finds a position at
//!    which the method's precondition holds.
//! 4. `to_steps` adds the guards and the hierarchy order to the steps, and `quantities` what their
//!    numbers need.
//! 5. `alternatives` finds the other literals that would do for each step. For a stored result,
//!    `stored` checks the literals that it names instead.
//! 6. For a plan with timed literals or split actions, `accesses` finds which events interfere. `timed`
//!    judges a plan at the times that it states, and `courses` lets numbers change inside an action.
//! 7. For a repair, `replay` finds the state that the plan's history has led to.
//!
//! `explain` and `fault` word the errors, and `work` bounds the effort. `overlap` and `arguments`
//! serve other commands, and no verdict rests on them.
//!
//! Where a plan is a solution in several ways, these rules pick one. They depend on neither the order of ids nor
//! letter case. `prf` keeps to all of them, and the other stages choose the second to the fourth anew.
//!
//! | Choice | Rule |
//! | --- | --- |
//! | Alike subtasks | the first matching that fits, searching from the last action backwards |
//! | A guard's state | the latest that serves |
//! | `or`, `imply` | the first branch that holds |
//! | `exists`, and variables that only a precondition binds | the first objects that serve, in order of declaration. Where many facts could match, those that have held longest come first |
//! | `when` | its condition keeps the value that it had in the plan |

mod accesses;
mod alternatives;
mod arguments;
mod binding;
mod comparison;
mod condition;
mod courses;
mod effects;
mod execute;
mod explain;
mod facts;
mod fault;
mod fluents;
mod footprint;
mod index;
mod overlap;
mod placement;
mod quantities;
mod replay;
mod stored;
mod timed;
mod to_steps;
mod tree;
mod work;

pub use arguments::method_arguments;
use condition::Evaluator;
use htnflex_base::{Diagnostic, Error, ErrorKind};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::time::Form;
pub use overlap::{overlaps, resequence};
pub use replay::{Impossible, Replay, check_methods};
pub use stored::{StoredChoice, StoredGuard};
pub use timed::{check_durations, verify_timed};
use tree::Tree;

use crate::steps::Steps;

/// A plan that solves its problem. Only the functions of this module make one.
#[derive(Clone, Debug)]
pub struct VerifiedPlan {
    plan: Plan,
    steps: Steps,
}

impl VerifiedPlan {
    /// Notes in the plan the durations that its run has given, and in the steps its events.
    fn new(mut plan: Plan, mut steps: Steps, evaluator: &mut Evaluator) -> Result<Self, Error> {
        for (&position, &duration) in &evaluator.fluents.durations {
            plan.actions.raw[position as usize].duration = Some(duration);
        }
        if plan.form != Form::Declared {
            let events = accesses::events(evaluator, &plan)?;
            for &[start, during, _] in &events.spans {
                plan.actions[during].duration = plan.actions[start].duration;
            }
            steps.events = Some(events.into());
        }
        Ok(Self { plan, steps })
    }

    /// The plan, with each task's children in the order of its method's subtasks.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn steps(&self) -> &Steps {
        &self.steps
    }

    /// The same plan, saying nothing of when its actions run.
    #[must_use]
    pub fn without_times(mut self) -> Self {
        self.plan.times.clear();
        self
    }

    pub fn into_plan(self) -> Plan {
        self.plan
    }
}

/// Verifies `plan` as a solution of the HTN problem.
///
/// # Errors
/// If it is no solution, has no decomposition, or is past a limit on work.
pub fn verify(problem: &Problem, plan: Plan) -> Result<VerifiedPlan, Error> {
    verify_hierarchical(problem, plan, None)
}

/// Calls [`verify_classical`] for plain PDDL or with `ignore_hierarchy`, and else [`verify`].
///
/// # Errors
/// If the plan fails that verification.
pub fn verify_as(
    problem: &Problem,
    mut plan: Plan,
    ignore_hierarchy: bool,
) -> Result<VerifiedPlan, Error> {
    if !ignore_hierarchy && !problem.is_plain() {
        return verify(problem, plan);
    }
    // The result holds nothing that was not verified.
    plan.roots = None;
    plan.tasks.clear();
    verify_classical(problem, plan)
}

/// Like [`verify`], for the plan of a stored result. Subtasks are matched as they are listed where
/// that works. The stored guards are used, once they are shown to imply the preconditions.
///
/// # Errors
/// If [`verify`] would fail, or `guards` do not imply the methods' preconditions.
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
    let problem = problem.in_form(plan.form);
    let mut evaluator = Evaluator::new(problem);
    let (mut steps, mut uses) = execute::run(&mut evaluator, &plan)?;
    courses::freeze(&mut evaluator, &plan, &mut uses);
    quantities::add(&mut steps, (problem, &plan), &evaluator.fluents, &uses)?;
    alternatives::add(&mut steps, &mut evaluator, &plan, None);
    VerifiedPlan::new(plan, steps, &mut evaluator)
}

/// Makes the stored `choices` the needs of their actions and of the goal.
///
/// # Errors
/// If one does not imply the condition that it stands for.
pub fn verify_choices(
    problem: &Problem,
    mut verified: VerifiedPlan,
    choices: &[StoredChoice],
) -> Result<VerifiedPlan, Error> {
    if !choices.is_empty() {
        let mut evaluator = Evaluator::new(problem.in_form(verified.plan.form));
        execute::run(&mut evaluator, &verified.plan)?;
        let choices = stored::choices(&mut evaluator, &verified.plan, &verified.steps, choices)?;
        verified.steps.replace_needs(&choices);
    }
    Ok(verified)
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
    let problem = problem.in_form(plan.form);
    let mut evaluator = Evaluator::new(problem);
    let ((mut steps, mut uses), tree) = Error::both(
        execute::run(&mut evaluator, &plan),
        Tree::new(problem, &plan),
    )?;
    let mut placed = placement::place(&mut evaluator, &tree, stored_guards.is_some())?;
    if let Some(guards) = stored_guards {
        stored::adopt(&mut evaluator, &tree, &steps, &mut placed, guards)?;
    }
    to_steps::add_hierarchy(&mut steps, &tree, &placed);
    for guard in steps.guards() {
        let readings = placed[steps.guard_task(guard)].readings.iter().cloned();
        (uses.readings).extend(readings.map(|reading| (Some(steps.guard_step(guard)), reading)));
    }
    courses::freeze(&mut evaluator, &plan, &mut uses);
    quantities::add(&mut steps, (problem, &plan), &evaluator.fluents, &uses)?;
    if stored_guards.is_none() {
        alternatives::add(&mut steps, &mut evaluator, &plan, Some((&tree, &placed)));
    }

    let mut matched = placed.raw.into_iter().map(|placed| placed.children);
    for (task, children) in plan.tasks.iter_mut().zip(&mut matched) {
        task.children = children;
    }
    plan.roots = matched.next();
    VerifiedPlan::new(plan, steps, &mut evaluator)
}
