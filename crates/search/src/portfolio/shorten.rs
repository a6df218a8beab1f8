//! Takes a plan that does not interleave tasks, and gives one that is no longer. Both steps search
//! near the plan's states, as in Nakhost and Müller, "Action Elimination and Plan Neighborhood
//! Graph Search" (ICAPS 2010).

use std::ops::Range;

use htnflex_hddl::model::{Spot, Subtask, Symbol, Term};
use htnflex_hddl::plan::{Node, Plan, PlanTask};

use super::splice::splice;
use super::strategy::Context;
use crate::chart::{Chart, Config, Subproblem};
use crate::compile::Rule;
use crate::domains::Binding;
use crate::heuristic::Weights;
use crate::ids::{CallId, StateId};
use crate::state_space::StateSpace;

/// The search for a shorter subtree gets this much work for each action of the present one.
const WORK_PER_ACTION: u64 = 2_000;

/// A state space that has met the states of `plan` alone, and those states in their order.
fn replay<'m>(context: &Context<'m>, plan: &Plan) -> (StateSpace<'m>, Vec<StateId>) {
    let mut space = StateSpace::new(context.model, context.settings.limits);
    let mut states = vec![StateId::INITIAL];
    for action in &plan.actions {
        let args: Binding = action.args.iter().map(|&object| object.into()).collect();
        let last = states[states.len() - 1];
        states.push(space.apply(action.action, &args, last).unwrap_or(last));
    }
    (space, states)
}

/// Looks for the shortest plan that keeps to the states of `plan`. A depth-first search often
/// comes back to within a step of where it has been.
pub(super) fn search_plan_states(context: &Context, plan: Plan, work: u64) -> Plan {
    let (mut space, states) = replay(context, &plan);
    let config = Config {
        first_states: states.iter().map(|state| state.0 + 1).max(),
        ..shortest(plan.actions.len())
    };
    let (whole, order) = (
        Subproblem::whole(context.model),
        &context.layout.orders.root,
    );
    search(context, &mut space, whole, order, config, work).unwrap_or(plan)
}

/// Replaces subtrees by shorter ones that lead to the very same state. `plan` must list each task
/// before its subtasks.
pub(super) fn replace_subtrees(context: &Context, plan: Plan, work: u64) -> Plan {
    let (mut space, states) = replay(context, &plan);
    let (spans, until) = (spans(&plan), space.meter.work + work);
    let mut shortcuts = Vec::new();
    // Each node comes with the length of its nearest ancestor that was tried.
    let roots = plan.roots.iter().flatten();
    let mut stack: Vec<_> = roots.map(|&root| (root, usize::MAX)).collect();
    while let Some((node, mut tried)) = stack.pop()
        && space.meter.spend(1)
        && space.meter.work < until
    {
        let Node::Task(index) = node else { continue };
        let (task, span) = (&plan.tasks[index], &spans[index.index()]);
        // Trying every link of a recursion would take quadratic time.
        if span.len() <= tried - tried / 4 {
            tried = span.len();
            let share = (WORK_PER_ACTION * tried as u64).min(work / 8);
            if let Some(shorter) = shortcut(context, &mut space, task, span, &states, share) {
                shortcuts.push((index, span.clone(), shorter));
                continue;
            }
        }
        stack.extend(task.children.iter().map(|&child| (child, tried)));
    }
    splice(plan, shortcuts)
}

/// For each task, the range of the actions below it.
fn spans(plan: &Plan) -> Vec<Range<usize>> {
    let mut spans = vec![0..0; plan.tasks.len()];
    for (index, task) in plan.tasks.iter().enumerate().rev() {
        let inner = task.children.iter().map(|&child| match child {
            Node::Action(action) => action.index()..action.index() + 1,
            Node::Task(task) => spans[task.index()].clone(),
        });
        let hull = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        spans[index] = inner
            .filter(|it| !it.is_empty())
            .reduce(hull)
            .unwrap_or(0..0);
    }
    spans
}

/// Looks for a decomposition of `task` that has fewer actions than `span` and ends in the same state.
fn shortcut(
    context: &Context,
    space: &mut StateSpace,
    task: &PlanTask,
    span: &Range<usize>,
    states: &[StateId],
    work: u64,
) -> Option<Plan> {
    let model = context.model;
    let subtask = Subtask {
        symbol: Symbol::Task(task.task),
        args: task.args.iter().copied().map(Term::Object).collect(),
        spot: Spot::default(),
    };
    let root = Rule::sequence(model.problem, &[subtask]);
    if span.len() <= model.length(&root.calls) as usize {
        return None;
    }
    let mut part = Subproblem::of(model, &root, states[span.start]);
    part.end = Some(states[span.end]);
    let config = shortest(span.len());
    search(context, space, part, &[CallId(0)], config, work)
}

fn shortest(length_to_beat: usize) -> Config {
    Config {
        weights: Weights {
            spent: 1,
            rest: 1,
            ..Weights::default()
        },
        shorter_than: Some(length_to_beat as u32),
        ..Config::default()
    }
}

fn search(
    context: &Context,
    space: &mut StateSpace,
    subproblem: Subproblem,
    order: &[CallId],
    config: Config,
    work: u64,
) -> Option<Plan> {
    let until = space.meter.work + work;
    let mut chart = Chart::new(space, context.layout.clone(), subproblem, order, config);
    chart.run(space, until).plan()
}
