//! A sequential plan and its decomposition, with names resolved but nothing verified.

use smallvec::SmallVec;

use crate::model::{ActionId, MethodId, ObjectId, TaskId};

pub type Args = SmallVec<[ObjectId; 6]>;

/// An index into [`Plan::actions`] or [`Plan::tasks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Action(u32),
    Task(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// The name of the file that `line`s point into.
    pub file: String,
    /// In order of execution.
    pub actions: Vec<PlanAction>,
    pub tasks: Vec<PlanTask>,
    /// The initial tasks, with no `__top` round them. `None` if the plan has no decomposition.
    pub roots: Option<Vec<Node>>,
    pub root_line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlanAction {
    /// Distinct among the plan's actions and tasks.
    pub id: u64,
    pub action: ActionId,
    pub args: Args,
    /// From 1; 0 if the plan was not read from text.
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlanTask {
    pub id: u64,
    pub task: TaskId,
    pub args: Args,
    pub method: MethodId,
    /// In any order. In a verified plan, in the order of the method's subtasks.
    pub children: Vec<Node>,
    pub line: u32,
}

impl Plan {
    pub fn id(&self, node: Node) -> u64 {
        match node {
            Node::Action(index) => self.actions[index as usize].id,
            Node::Task(index) => self.tasks[index as usize].id,
        }
    }
}
