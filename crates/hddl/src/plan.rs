//! A sequential plan and its decomposition, with names resolved but nothing verified.

use std::collections::BTreeMap;

use htnflex_base::ids::IdVec;
use htnflex_base::order::Action;
pub use htnflex_base::order::PlanActionId;
use htnflex_base::time::{PlanEvent, Time};
use smallvec::SmallVec;

use crate::model::{ActionId, MethodId, ObjectId, Problem, Symbol, TaskId};
use crate::time::Form;

htnflex_base::ids! {
    /// A task of a plan's decomposition.
    pub PlanTaskId;
}

pub type Args = SmallVec<[ObjectId; 6]>;
pub type Children = SmallVec<[Node; 2]>;

/// An index into [`Plan::actions`] or [`Plan::tasks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Action(PlanActionId),
    Task(PlanTaskId),
}

impl Node {
    pub fn task(self) -> Option<PlanTaskId> {
        match self {
            Self::Task(task) => Some(task),
            Self::Action(_) => None,
        }
    }

    pub fn action(self) -> Option<PlanActionId> {
        match self {
            Self::Task(_) => None,
            Self::Action(action) => Some(action),
        }
    }
}

/// A sequence of actions, and the tasks that they are said to come from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// The name of the file that `line`s point into.
    pub file: String,
    /// The actions, in the order of execution.
    pub actions: IdVec<PlanActionId, PlanAction>,
    pub tasks: IdVec<PlanTaskId, PlanTask>,
    /// The initial tasks, with no `__top` round them. `None` if the plan has no decomposition.
    pub roots: Option<Children>,
    /// The line that lists the roots.
    pub root_line: u32,
    /// The actions came without a decomposition, and htnflex found this one.
    pub is_recovered: bool,
    /// When the plan says that each action runs, by its id. It is empty if the plan has no valid times.
    pub times: BTreeMap<u64, Span>,
    /// The form of the model whose actions and tasks these are.
    pub form: Form,
}

/// When an action runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: Time,
    pub duration: Time,
}

impl Span {
    pub fn end(self) -> Time {
        self.start + self.duration
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlanAction {
    /// The id in the plan's text. Only the parts of one action share an id.
    pub id: u64,
    pub action: ActionId,
    pub args: Args,
    /// The duration that the plan states, if any. A verified plan has the true one wherever the domain's
    /// duration varies with the state.
    pub duration: Option<Time>,
    /// The line in the plan's file, counted from 1. It is 0 if the plan was not read from text.
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlanTask {
    pub id: u64,
    pub task: TaskId,
    pub args: Args,
    pub method: MethodId,
    /// The subtasks, in any order. A verified plan has them in the order of the method's subtasks.
    pub children: Children,
    pub line: u32,
}

impl PlanAction {
    /// The action with the names that `problem` declares.
    pub fn named(&self, problem: &Problem) -> Action {
        let args = self.args.iter().map(|&arg| problem[arg].name.clone());
        Action::new(self.id, problem[self.action].name.clone(), args.collect())
    }
}

impl Plan {
    /// The id that `node` has in the plan's text.
    pub fn id(&self, node: Node) -> u64 {
        match node {
            Node::Action(index) => self.actions[index].id,
            Node::Task(index) => self.tasks[index].id,
        }
    }

    /// The name and the arguments of an action or a task.
    pub fn call(&self, node: Node) -> (Symbol, &[ObjectId]) {
        match node {
            Node::Action(index) => (
                Symbol::Action(self.actions[index].action),
                &self.actions[index].args,
            ),
            Node::Task(index) => (
                Symbol::Task(self.tasks[index].task),
                &self.tasks[index].args,
            ),
        }
    }

    /// `top` and all that is below it, each task before its children. The decomposition must have no cycle.
    pub fn subtree(&self, top: Node) -> impl Iterator<Item = Node> {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(
                node.task()
                    .into_iter()
                    .flat_map(|task| self.tasks[task].children.iter().rev()),
            );
            Some(node)
        })
    }

    /// The line of the plan's file on which `node` stands.
    pub fn line(&self, node: Node) -> u32 {
        match node {
            Node::Action(index) => self.actions[index].line,
            Node::Task(index) => self.tasks[index].line,
        }
    }

    /// The node as messages name it: ``action 3 `drive truck depot` ``.
    pub fn describe(&self, problem: &Problem, node: Node) -> String {
        let problem = problem.in_form(self.form);
        match node {
            Node::Action(index) => {
                let PlanAction { action, args, .. } = &self.actions[index];
                match self.event(problem, index) {
                    PlanEvent::Literals(_) => problem[*action].name.clone(),
                    event => format!("{event} `{}`", problem.spell(&problem[*action].name, args)),
                }
            }
            Node::Task(index) => {
                let PlanTask { id, task, args, .. } = &self.tasks[index];
                format!("task {id} `{}`", problem.spell(&problem[*task].name, args))
            }
        }
    }
}
