//! The windows and breaks that apply to the tasks and actions of one plan.

use std::sync::Arc;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::time::{Break, Time, Window};
use rustc_hash::FxHashMap;

use super::events::Role;
use crate::model::{ObjectId, Problem, Symbol};
use crate::plan::{Args, Node, Plan, PlanActionId};

/// When the actions of a plan may run, and when its tasks should end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PlanWindows {
    /// Each task and action that has a window of its own. A task comes before those below it.
    pub tasks: Vec<TaskWindow>,
    /// An entry for each action. Of a split action only the course has limits, since its start and its end are
    /// tied to that.
    pub actions: IdVec<PlanActionId, ActionWindow>,
    /// Whether the table has due dates, even if none is for a task of this plan.
    pub has_due_dates: bool,
}

/// A compound task or an action, with its own window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TaskWindow {
    pub node: Node,
    pub window: Window,
    /// The index of the nearest task above it that has a window.
    pub parent: Option<usize>,
}

/// All that limits when one action runs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ActionWindow {
    /// The index of its own entry among the tasks, or else that of the nearest task above it that has one.
    pub task: Option<usize>,
    /// The latest release time of the action and the tasks above it.
    pub release: Time,
    /// The earliest of their deadlines.
    pub deadline: Option<Time>,
    /// The earliest of their due dates.
    pub due: Option<Time>,
    /// The breaks of all its arguments. They ascend and do not touch.
    pub breaks: Arc<[Break]>,
}

impl PlanWindows {
    /// Applies the tables to `plan`. `window` gives the window of a ground task or action, and `breaks` has
    /// those of each object.
    pub(super) fn new(
        problem: &Problem,
        plan: &Plan,
        window: impl Fn(Symbol, &[ObjectId]) -> Window,
        breaks: &IdVec<ObjectId, Vec<Break>>,
    ) -> Self {
        let mut found = Self {
            actions: id_vec![ActionWindow::default(); plan.actions.len()],
            ..Self::default()
        };
        let all_actions = || plan.actions.keys().map(Node::Action).collect();
        let roots = plan.roots.clone().unwrap_or_else(all_actions);
        let roots = roots.into_iter().rev();
        let mut todo: Vec<_> = roots.map(|root| (root, ActionWindow::default())).collect();
        let mut merged = FxHashMap::<Args, Arc<[Break]>>::default();
        while let Some((node, above)) = todo.pop() {
            match node {
                Node::Task(index) => {
                    let task = &plan.tasks[index];
                    let own = found.add(node, window(Symbol::Task(task.task), &task.args), above);
                    let children = task.children.iter().rev();
                    todo.extend(children.map(|&child| (child, own.clone())));
                }
                Node::Action(index) => {
                    let step = &plan.actions[index];
                    let action = match problem.in_form(plan.form)[step.action].role {
                        Role::Whole => step.action,
                        Role::During(action) => action,
                        Role::Start(_) | Role::End(_) | Role::Literals(_) => continue,
                    };
                    let own = found.add(node, window(Symbol::Action(action), &step.args), above);
                    let args = step.args.iter().copied();
                    let away = args.filter(|&arg| !breaks[arg].is_empty()).collect();
                    let breaks = Arc::clone(merged.entry(away).or_insert_with_key(|away| {
                        let all = away.iter().flat_map(|&object| &breaks[object]);
                        Break::merged(all.copied().collect()).into()
                    }));
                    found.actions[index] = ActionWindow { breaks, ..own };
                }
            }
        }
        found
    }

    /// Notes the `window` of `node`, and returns the limits from `above` narrowed by it.
    fn add(&mut self, node: Node, window: Window, above: ActionWindow) -> ActionWindow {
        if window.release.or(window.deadline).or(window.due).is_none() {
            return above;
        }
        let parent = above.task;
        self.tasks.push(TaskWindow {
            node,
            window,
            parent,
        });
        ActionWindow {
            task: Some(self.tasks.len() - 1),
            release: above.release.max(window.release.unwrap_or_default()),
            deadline: above.deadline.into_iter().chain(window.deadline).min(),
            due: above.due.into_iter().chain(window.due).min(),
            breaks: above.breaks,
        }
    }
}
