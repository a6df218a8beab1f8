//! Finds the other ways to meet each step's condition, so that a stage may choose the way that
//! needs the fewest orderings. A step's needs are only the first way that holds in the plan.
//!
//! The interpreter finds them, in [`Mode::Alternatives`], and `normal_form` keeps them flat and
//! few. The work is bounded. An alternative that is missed can cost flexibility, but never
//! validity.

mod normal_form;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_hddl::model::{Effect, Formula, Network, Problem};
use htnflex_hddl::plan::{Plan, PlanActionId};

pub(super) use self::normal_form::Branches;
use super::binding::open_variables;
use super::condition::{Evaluator, Mode, Scope, needs_all};
use super::placement::Placement;
use super::tree::Tree;
use crate::steps::{Conditions, Reach, Step, StepId, Steps};

/// The search for one step's alternatives may go through this many ground parts.
const WORK_A_STEP: u64 = 100_000;
/// The search for a whole plan may go through the first number of ground parts, plus the second for
/// each step.
const WORK_A_PLAN: (u64, u64) = (400_000, 100);

/// Fills in the conditions of `steps`. `hierarchy` is `None` for a plan that is verified as a
/// classical one.
pub(super) fn add(
    steps: &mut Steps,
    evaluator: &mut Evaluator,
    plan: &Plan,
    hierarchy: Option<(&Tree, &Placement)>,
) {
    let finder = Finder {
        problem: evaluator.problem,
        plan,
        hierarchy,
        steps,
    };
    let consumers = finder.consumers_with_a_choice();
    if !consumers.is_empty() && !is_total(steps) {
        steps.conditions = [Reach::InPlace, Reach::Anywhere]
            .map(|reach| finder.conditions(evaluator, &consumers, reach));
    }
}

/// Whether the hierarchy orders all actions, so that no choice can free any.
fn is_total(steps: &Steps) -> bool {
    let is_next = |(first, second): (PlanActionId, PlanActionId)| {
        (steps.ancestry()).is_some_and(|tree| tree.meeting(first, second).1)
    };
    steps.actions().zip(steps.actions().skip(1)).all(is_next)
}

struct Finder<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    hierarchy: Option<(&'a Tree<'a>, &'a Placement)>,
    steps: &'a Steps,
}

impl<'a> Finder<'a> {
    /// The steps that may have alternatives, with `None` for the goal. This looks at the domain
    /// alone, so a model without alternatives costs nothing here.
    fn consumers_with_a_choice(&self) -> Vec<Option<StepId>> {
        let Self { problem, steps, .. } = *self;
        let mut consumers = Vec::new();
        consumers.extend(branches(problem, &problem.goal.formula, true).then_some(None));
        let of_actions: Vec<bool> = (problem.actions.iter())
            .map(|action| {
                branches(problem, &action.precondition, true)
                    || any_branches(problem, &action.effects)
            })
            .collect();
        let actions = self.plan.actions.iter_enumerated();
        let actions = actions.filter(|(_, step)| of_actions[step.action.index()]);
        consumers.extend(actions.map(|(action, _)| Some(action.into())));

        let mut of_methods = vec![None; problem.methods.len()];
        consumers.extend(steps.guards().filter_map(|guard| {
            let method = self.plan.tasks[steps.guard_task(guard)].method;
            let consumer = Some(steps.guard_step(guard));
            let has_choice = of_methods[method.index()].get_or_insert_with(|| {
                self.method(consumer).is_some_and(|(network, scope)| {
                    branches(problem, &network.precondition, true)
                        || has_open_fluent(problem, &network.precondition, &scope)
                })
            });
            has_choice.then_some(consumer)
        }));
        consumers.retain(|&consumer| !steps.needs_of(consumer).is_empty());
        consumers
    }

    /// The condition of each of `consumers`, unless it says no more than their needs do.
    fn conditions(
        &self,
        evaluator: &mut Evaluator,
        consumers: &[Option<StepId>],
        reach: Reach,
    ) -> Conditions {
        let (steps, end) = (self.steps, self.steps.action_count());
        let earliest = earliest_positions(steps);
        let mut left = WORK_A_PLAN.0;
        let condition = |&consumer: &Option<StepId>| {
            let (first, last) = match consumer.map(|step| (step, steps.step(step))) {
                None => (end, end),
                Some((_, Step::Action(action))) => (action.0, action.0),
                Some((step, Step::Guard(guard))) => (earliest[step], steps.guard_position(guard)),
            };
            let window = match reach {
                Reach::InPlace => first..=last,
                Reach::Anywhere => 0..=end,
            };
            left += WORK_A_PLAN.1 * u64::from(steps.step_count().max(1)) / consumers.len() as u64;
            let (needs, before) = (steps.needs_of(consumer), evaluator.work.total());
            let ask = |evaluator: &mut Evaluator, mode| {
                evaluator.start(last);
                evaluator.mode = mode;
                evaluator.relied_on = steps.comparisons(consumer).to_vec();
                evaluator.work.allow(left.min(WORK_A_STEP));
                match self.method(consumer) {
                    Some((network, mut scope)) => evaluator.meets(network, &mut scope),
                    None => {
                        evaluator.meets_action(self.plan, consumer.map(|step| PlanActionId(step.0)))
                    }
                }
            };
            if !ask(evaluator, Mode::Alternatives(window)) {
                evaluator.found.leave_open();
            }
            let mut found = std::mem::take(&mut evaluator.found).settled(needs);
            // The best alternative is one that the core implies anyway, and it may not have been kept.
            if found
                .disjunctions
                .iter()
                .any(|disjunction| !disjunction.is_complete)
                && ask(evaluator, Mode::ImpliedBy(found.core.clone()))
                && !evaluator.work.is_exhausted()
            {
                found.disjunctions.clear();
            }
            left = left.saturating_sub(evaluator.work.total() - before);
            (!found.disjunctions.is_empty() || *found.core != *needs).then_some((consumer, found))
        };
        consumers.iter().filter_map(condition).collect()
    }

    /// If `consumer` is a guard, its method's network and the variables that the task and the
    /// subtasks bind.
    fn method(&self, consumer: Option<StepId>) -> Option<(&'a Network, Scope<'a>)> {
        let (Step::Guard(guard), (tree, placed)) = (self.steps.step(consumer?), self.hierarchy?)
        else {
            return None;
        };
        let task = self.steps.guard_task(guard);
        let scope = tree.full_scope(task, &placed[task].children);
        Some((
            tree.network(task),
            scope.expect("the subtasks were matched"),
        ))
    }
}

/// For each node of the hierarchy order, the position after the last action that must precede it.
fn earliest_positions(steps: &Steps) -> IdVec<StepId, u32> {
    let hierarchy = steps.hierarchy();
    let mut earliest: IdVec<StepId, u32> = id_vec![0; hierarchy.node_count as usize];
    for &(from, to) in &hierarchy.edges {
        let is_action = from.0 < steps.action_count();
        let end = if is_action {
            from.0 + 1
        } else {
            earliest[from]
        };
        earliest[to] = earliest[to].max(end);
    }
    earliest
}

/// Whether `formula` may get the value `want` from different facts that change.
fn branches(problem: &Problem, formula: &Formula, want: bool) -> bool {
    match formula {
        Formula::Atom(_) | Formula::Equal(..) | Formula::SortOf(..) | Formula::Compare(_) => false,
        Formula::Not(body) => branches(problem, body, !want),
        _ if needs_all(formula, want) => {
            (formula.parts().iter()).any(|part| branches(problem, part, want))
        }
        _ => problem.first_fluent(formula).is_some(),
    }
}

/// Whether the condition of one of `effects` may get its value from different facts that change.
fn any_branches(problem: &Problem, effects: &[Effect]) -> bool {
    effects.iter().any(|effect| match effect {
        Effect::Add(_) | Effect::Delete(_) | Effect::Update(_) => false,
        Effect::Forall(_, inner) => any_branches(problem, inner),
        Effect::When(condition, inner) => {
            branches(problem, condition, true)
                || branches(problem, condition, false)
                || any_branches(problem, inner)
        }
    })
}

/// Whether a conjunct reads facts that change, and has a variable that `scope` does not bind.
fn has_open_fluent(problem: &Problem, precondition: &Formula, scope: &Scope) -> bool {
    precondition
        .conjuncts()
        .iter()
        .any(|part| problem.first_fluent(part).is_some() && !open_variables(part, scope).is_empty())
}
