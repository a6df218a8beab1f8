//! Assembles the actions and the decomposition tree of a plan that a search has found.

use htnflex_hddl::plan::{Children, Node, Plan, PlanAction, PlanActionId, PlanTask, PlanTaskId};
use smallvec::smallvec;

use crate::compile::Model;
use crate::domains::Value;
use crate::ids::{CallId, RuleId};
use crate::intern::bytes;

/// A child that [`PlanBuilder::add`] has yet to overwrite.
const UNFILLED: Node = Node::Action(PlanActionId(0));

/// A place in the decomposition: the subtask `index` of the task `parent`. Initial tasks have no
/// parent.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub parent: Option<u32>,
    pub index: CallId,
}

pub(crate) struct PlanBuilder<'m> {
    model: &'m Model<'m>,
    plan: Plan,
    roots: Children,
}

impl<'m> PlanBuilder<'m> {
    pub fn new(model: &'m Model<'m>, root_count: usize) -> Self {
        Self {
            model,
            plan: Plan::default(),
            roots: smallvec![UNFILLED; root_count],
        }
    }

    /// Adds the next action, or a task with its method, and returns its index among the actions or
    /// among the tasks. A parent must be added before its children, and `args` must be objects.
    pub fn add(&mut self, rule: RuleId, args: &[Value], slot: Slot) -> u32 {
        let Plan { actions, tasks, .. } = &mut self.plan;
        let args = args.iter().map(|value| value.object()).collect();
        let node = if let Some(action) = self.model.action(rule) {
            actions.push(PlanAction {
                id: actions.len() as u64,
                action,
                args,
                duration: None,
                line: 0,
            });
            Node::Action(PlanActionId::new(actions.len() - 1))
        } else {
            let method = self.model.method(rule);
            tasks.push(PlanTask {
                id: 0,
                task: self.model.problem[method].task,
                args,
                method,
                children: smallvec![UNFILLED; self.model.rules[rule].calls.len()],
                line: 0,
            });
            Node::Task(PlanTaskId::new(tasks.len() - 1))
        };
        let siblings = match slot.parent {
            Some(parent) => &mut tasks[PlanTaskId(parent)].children,
            None => &mut self.roots,
        };
        siblings[slot.index.index()] = node;
        let (Node::Action(PlanActionId(index)) | Node::Task(PlanTaskId(index))) = node;
        index
    }

    /// An estimate of the memory in use, which is doubled since a vector that grows is copied.
    pub fn bytes(&self) -> usize {
        2 * (bytes(&self.plan.actions.raw) + bytes(&self.plan.tasks.raw))
    }

    pub fn finish(mut self) -> Plan {
        for (id, task) in (self.plan.actions.len() as u64..).zip(&mut self.plan.tasks) {
            task.id = id;
        }
        self.plan.roots = Some(self.roots);
        self.plan
    }
}
