//! Replaces the subtree of a task by a shorter one that leads to the very same state.

use std::ops::Range;

use htnflex_hddl::model::{Subtask, Symbol, Term};
use htnflex_hddl::plan::{Node, Plan, PlanTask};

use super::strategy::Context;
use crate::chart::{Bias, Chart, Job, Tactic};
use crate::compile::Rule;
use crate::search::Progress;
use crate::world::{Binding, State, World};

/// The work for one task, for each of its actions.
const WORK_PER_ACTION: u64 = 2_000;

/// A task, the actions below it, and a plan for that task alone.
type Shortcut = (u32, Range<usize>, Plan);

/// `plan` must not interleave tasks, and must list each task before its subtasks.
pub(super) fn cut(context: &Context, plan: Plan, work: u64) -> Plan {
    let mut world = World::new(context.model, context.settings.limits);
    let mut states = vec![State::INITIAL];
    for action in &plan.actions {
        let args: Binding = action.args.iter().map(|&object| object.into()).collect();
        states.push(world.apply(action.action, &args, states[states.len() - 1]));
    }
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
        model,
        root: &root,
        state: states[span.start],
        goals: &[],
        is_whole: false,
        end: Some(states[span.end]),
        bias: Bias::default(),
    };
    let tactic = Tactic {
        spent: 1,
        rest: 1,
        shorter_than: Some(span.len() as u32),
        ..Tactic::default()
    };
    let until = world.meter.work + work;
    match Chart::new(world, context.layout.clone(), job, &[0], tactic).run(world, until) {
        Progress::Found(plan) => Some(plan),
        _ => None,
    }
}

fn splice(mut plan: Plan, mut shortcuts: Vec<Shortcut>) -> Plan {
    if shortcuts.is_empty() {
        return plan;
    }
    shortcuts.sort_by_key(|shortcut| shortcut.1.start);
    let (mut sequence, mut kept_from, count) = (Vec::new(), 0, plan.actions.len());
    for (task, span, mut part) in shortcuts {
        let (actions, tasks) = (plan.actions.len(), plan.tasks.len());
        for child in part.tasks.iter_mut().flat_map(|task| &mut task.children) {
            match child {
                Node::Action(index) => *index += actions as u32,
                Node::Task(index) => *index += tasks as u32,
            }
        }
        sequence.extend((kept_from..span.start).chain(actions..actions + part.actions.len()));
        kept_from = span.end;
        plan.actions.append(&mut part.actions);
        plan.tasks.append(&mut part.tasks);
        plan.tasks.swap(task as usize, tasks);
    }
    sequence.extend(kept_from..count);
    compact(&plan, &sequence)
}

/// The plan with the actions of `sequence` and the tasks that its roots still reach.
fn compact(old: &Plan, sequence: &[usize]) -> Plan {
    let mut plan = Plan::default();
    let mut places = vec![0; old.actions.len()];
    for (place, &index) in sequence.iter().enumerate() {
        places[index] = place as u32;
        plan.actions.push(old.actions[index].clone());
        plan.actions[place].id = place as u64;
    }
    let adopt = |node: Node, tasks: &mut Vec<PlanTask>| match node {
        Node::Action(index) => Node::Action(places[index as usize]),
        Node::Task(index) => {
            let id = (sequence.len() + tasks.len()) as u64;
            tasks.push(PlanTask {
                id,
                ..old.tasks[index as usize].clone()
            });
            Node::Task(tasks.len() as u32 - 1)
        }
    };
    let roots = old.roots.iter().flatten();
    plan.roots = Some(roots.map(|&root| adopt(root, &mut plan.tasks)).collect());
    let mut next = 0;
    while let Some(task) = plan.tasks.get_mut(next) {
        let children = std::mem::take(&mut task.children).into_iter();
        plan.tasks[next].children = children.map(|it| adopt(it, &mut plan.tasks)).collect();
        next += 1;
    }
    plan
}
