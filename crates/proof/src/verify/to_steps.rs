//! Adds a plan's decomposition to its steps: a guard for each method that needs any literal or comparison, and
//! the hierarchy order.
//!
//! One depth-first walk builds the order. Where many steps precede many others, a dummy step goes
//! between them, so the graph stays linear in the size of the plan.

use htnflex_hddl::plan::{Node, PlanTaskId};
use smallvec::SmallVec;

use super::placement::{Placement, Slot};
use super::tree::Tree;
use crate::steps::{Ancestry, Guard, Hierarchy, StepId, Steps, TreeNode};

/// A task whose subtasks are being walked.
struct Visit {
    task: PlanTaskId,
    /// The node that everything inside the task follows.
    entry: Option<StepId>,
    /// Something follows the task, so its last steps are joined in one node. Otherwise they stay
    /// apart, and independent jobs stay separate components of the graph.
    needs_exit: bool,
    /// For each subtask walked so far, the node that follows all of it.
    exits: SmallVec<[Option<StepId>; 4]>,
}

/// Adds the guards and the hierarchy order.
pub(super) fn add_hierarchy(steps: &mut Steps, tree: &Tree, placed: &Placement) {
    let has_guard = |task: PlanTaskId| {
        task != tree.root() && !(placed[task].needs.is_empty() && placed[task].readings.is_empty())
    };
    let guarded = tree.plan.tasks.keys().filter(|&task| has_guard(task));
    steps.hierarchy.node_count += guarded.count() as u32;
    let (mut descent, mut ordered) = (Vec::new(), Vec::new());
    let mut stack = vec![Visit {
        task: tree.root(),
        entry: None,
        needs_exit: false,
        exits: SmallVec::new(),
    }];
    while let Some(visit) = stack.last_mut() {
        let shape = tree.shape(visit.task);
        let is_last = |slot| shape.successors[Slot::new(slot)].is_empty();
        let (children, slot) = (&placed[visit.task].children, visit.exits.len());
        let Some(&child) = children.get(slot) else {
            let last = (0..children.len()).filter(|&slot| visit.needs_exit && is_last(slot));
            let ends = last.map(|slot| visit.exits[slot]);
            let exit = join(&mut steps.hierarchy, ends).or(visit.entry);
            stack.pop();
            if let Some(parent) = stack.last_mut() {
                parent.exits.push(exit);
            }
            continue;
        };
        let before = shape.predecessors[Slot::new(slot)]
            .iter()
            .map(|slot| slot.index());
        descent.push((tree.number(Node::Task(visit.task)), tree.number(child)));
        ordered.extend(
            before
                .clone()
                .map(|slot| (tree.number(children[slot]), tree.number(child))),
        );
        let mut entry =
            join(&mut steps.hierarchy, before.map(|slot| visit.exits[slot])).or(visit.entry);
        match child {
            Node::Action(action) => {
                let action = StepId::from(action);
                steps
                    .hierarchy
                    .edges
                    .extend(entry.map(|entry| (entry, action)));
                visit.exits.push(Some(action));
            }
            Node::Task(task) => {
                if has_guard(task) {
                    let (guard, placed) = (StepId(steps.step_count()), &placed[task]);
                    steps.needs.push(placed.needs.iter().copied());
                    steps.guards.push(Guard {
                        task,
                        position: placed.start.position,
                    });
                    steps
                        .hierarchy
                        .edges
                        .extend(entry.replace(guard).map(|entry| (entry, guard)));
                }
                let needs_exit = visit.needs_exit || !is_last(slot);
                stack.push(Visit {
                    task,
                    entry,
                    needs_exit,
                    exits: SmallVec::new(),
                });
            }
        }
    }
    let actions = steps.action_count();
    let is_empty = |TreeNode(node)| {
        node >= actions && tree.span(Node::Task(PlanTaskId(node - actions))).is_none()
    };
    steps.ancestry = Some(Ancestry::new(actions, &descent, ordered, is_empty));
}

/// A node that is or follows each of `nodes`. A dummy step is added only if there are several.
fn join(
    hierarchy: &mut Hierarchy,
    nodes: impl Iterator<Item = Option<StepId>> + Clone,
) -> Option<StepId> {
    let mut nodes = nodes.flatten();
    let first = nodes.next()?;
    if nodes.clone().all(|node| node == first) {
        return Some(first);
    }
    let joint = StepId(hierarchy.node_count);
    hierarchy.node_count += 1;
    hierarchy
        .edges
        .extend(nodes.chain([first]).map(|node| (node, joint)));
    Some(joint)
}
