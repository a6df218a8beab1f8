//! Replaces subtrees of a plan by others, and numbers its actions and tasks anew.

use std::ops::Range;

use htnflex_base::ids::IdVec;
use htnflex_hddl::plan::{Node, Plan, PlanActionId, PlanTask, PlanTaskId};

/// A task, the actions below it, and a plan whose first task is to take its place.
pub(super) type Shortcut = (PlanTaskId, Range<usize>, Plan);

pub(super) fn splice(mut plan: Plan, mut shortcuts: Vec<Shortcut>) -> Plan {
    if shortcuts.is_empty() {
        return plan;
    }
    shortcuts.sort_by_key(|shortcut| shortcut.1.start);
    let (mut sequence, mut kept_from, count) = (Vec::new(), 0, plan.actions.len());
    for (task, span, mut part) in shortcuts {
        let (actions, tasks) = (plan.actions.len(), plan.tasks.len());
        for child in part.tasks.iter_mut().flat_map(|task| &mut task.children) {
            match child {
                Node::Action(index) => index.0 += actions as u32,
                Node::Task(index) => index.0 += tasks as u32,
            }
        }
        sequence.extend((kept_from..span.start).chain(actions..actions + part.actions.len()));
        kept_from = span.end;
        plan.actions.append(&mut part.actions);
        plan.tasks.append(&mut part.tasks);
        plan.tasks.swap(task, PlanTaskId::new(tasks));
    }
    sequence.extend(kept_from..count);
    compact(&plan, &sequence)
}

/// The plan with the actions of `sequence` and the tasks that its roots still reach.
fn compact(old: &Plan, sequence: &[usize]) -> Plan {
    let mut plan = Plan::default();
    let mut places = vec![PlanActionId(0); old.actions.len()];
    for (place, &index) in sequence.iter().enumerate() {
        places[index] = plan
            .actions
            .push_and_get_key(old.actions.raw[index].clone());
        plan.actions[places[index]].id = place as u64;
    }
    let adopt = |node: Node, tasks: &mut IdVec<PlanTaskId, PlanTask>| match node {
        Node::Action(index) => Node::Action(places[index.index()]),
        Node::Task(index) => {
            let id = (sequence.len() + tasks.len()) as u64;
            Node::Task(tasks.push_and_get_key(PlanTask {
                id,
                ..old.tasks[index].clone()
            }))
        }
    };
    let roots = old.roots.iter().flatten();
    plan.roots = Some(roots.map(|&root| adopt(root, &mut plan.tasks)).collect());
    let mut next = PlanTaskId(0);
    while let Some(task) = plan.tasks.get_mut(next) {
        let children = std::mem::take(&mut task.children).into_iter();
        plan.tasks[next].children = children.map(|it| adopt(it, &mut plan.tasks)).collect();
        next.0 += 1;
    }
    plan
}
