//! Takes detours out of a plan that does not interleave tasks.

use std::ops::Range;

use htnflex_hddl::model::{Subtask, Symbol, Term};
use htnflex_hddl::plan::{Node, Plan, PlanTask};

use super::splice::splice;
use super::strategy::Context;
use crate::chart::{Chart, Job, Tactic};
use crate::compile::Rule;
use crate::search::Progress;
use crate::world::{Binding, State, World};

/// The work for one task, for each of its actions.
const WORK_PER_ACTION: u64 = 2_000;

/// A world that has met the states of `plan` alone, and those states in their order.
fn replay<'m>(context: &Context<'m>, plan: &Plan) -> (World<'m>, Vec<State>) {
    let mut world = World::new(context.model, context.settings.limits);
    let mut states = vec![State::INITIAL];
    for action in &plan.actions {
        let args: Binding = action.args.iter().map(|&object| object.into()).collect();
        states.push(world.apply(action.action, &args, states[states.len() - 1]));
    }
    (world, states)
}

/// Looks for the shortest plan that keeps to the states of `plan`. A depth-first search often
/// comes back to within a step of where it has been.
pub(super) fn reroute(context: &Context, plan: Plan, work: u64) -> Plan {
    let (mut world, states) = replay(context, &plan);
    let tactic = Tactic {
        first_states: states.iter().map(|state| state.0 + 1).max(),
        ..shortest(plan.actions.len())
    };
    search(
        context,
        &mut world,
        context.job(),
        &context.layout.root_order,
        tactic,
        work,
    )
    .unwrap_or(plan)
}

/// Replaces subtrees by shorter ones that lead to the very same state. `plan` must list each task
/// before its subtasks.
pub(super) fn cut(context: &Context, plan: Plan, work: u64) -> Plan {
    let (mut world, states) = replay(context, &plan);
    let (spans, until) = (spans(&plan), world.meter.work + work);
    let mut shortcuts = Vec::new();
    // Each node comes with the length of its nearest ancestor that was tried.
    let roots = plan.roots.iter().flatten();
    let mut stack: Vec<_> = roots.map(|&root| (root, usize::MAX)).collect();
    while let Some((node, mut tried)) = stack.pop()
        && world.meter.spend(1)
        && world.meter.work < until
    {
        let Node::Task(index) = node else { continue };
        let (task, span) = (&plan.tasks[index as usize], &spans[index as usize]);
        // Trying every link of a recursion would take quadratic time.
        if span.len() <= tried - tried / 4 {
            tried = span.len();
            let share = (WORK_PER_ACTION * tried as u64).min(work / 8);
            if let Some(shorter) = shortcut(context, &mut world, task, span, &states, share) {
                shortcuts.push((index, span.clone(), shorter));
                continue;
            }
        }
        stack.extend(task.children.iter().map(|&child| (child, tried)));
    }
    splice(plan, shortcuts)
}

/// The actions below each task.
fn spans(plan: &Plan) -> Vec<Range<usize>> {
    let mut spans = vec![0..0; plan.tasks.len()];
    for (index, task) in plan.tasks.iter().enumerate().rev() {
        let inner = task.children.iter().map(|&child| match child {
            Node::Action(action) => action as usize..action as usize + 1,
            Node::Task(task) => spans[task as usize].clone(),
        });
        let hull = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        spans[index] = inner
            .filter(|it| !it.is_empty())
            .reduce(hull)
            .unwrap_or(0..0);
    }
    spans
}

fn shortcut(
    context: &Context,
    world: &mut World,
    task: &PlanTask,
    span: &Range<usize>,
    states: &[State],
    work: u64,
) -> Option<Plan> {
    let model = context.model;
    let subtask = Subtask {
        symbol: Symbol::Task(task.task),
        args: task.args.iter().copied().map(Term::Object).collect(),
    };
    let root = Rule::sequence(model.problem, &[subtask]);
    if span.len() <= model.length(&root.calls) as usize {
        return None;
    }
    let job = Job {
        root: &root,
        state: states[span.start],
        goals: &[],
        is_whole: false,
        end: Some(states[span.end]),
        ..context.job()
    };
    search(context, world, job, &[0], shortest(span.len()), work)
}

fn shortest(length_to_beat: usize) -> Tactic {
    Tactic {
        spent: 1,
        rest: 1,
        shorter_than: Some(length_to_beat as u32),
        ..Tactic::default()
    }
}

fn search(
    context: &Context,
    world: &mut World,
    job: Job,
    order: &[u32],
    tactic: Tactic,
    work: u64,
) -> Option<Plan> {
    let until = world.meter.work + work;
    match Chart::new(world, context.layout.clone(), job, order, tactic).run(world, until) {
        Progress::Found(plan) => Some(plan),
        _ => None,
    }
}
