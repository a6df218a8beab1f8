//! Checks that the decomposition is a tree over the plan, and measures its subtrees.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::condition::Scope;
use super::execute::argument_fault;
use super::work::Work;
use super::{explain, invalid};
use crate::error::{Error, MAX_ERRORS};
use crate::model::{Network, ObjectId, Problem, Symbol};
use crate::plan::{Node, Plan};
use crate::read::fluent_atom;
use crate::text::counted;

/// The positions of a subtree's first and last action.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub first: u32,
    pub last: u32,
}

/// Tasks go by their index in the plan. The index after the last is the root.
pub(super) struct Tree<'a> {
    pub problem: &'a Problem,
    pub plan: &'a Plan,
    spans: Vec<Option<Span>>,
    /// Equal for subtrees without actions that differ only in their ids.
    signatures: Vec<u64>,
    /// The subtree has a task without actions whose precondition depends on the state.
    is_floating: Vec<bool>,
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem, plan: &'a Plan) -> Result<Self, Error> {
        let count = plan.tasks.len() + 1;
        let mut tree = Self {
            problem,
            plan,
            spans: vec![None; count],
            signatures: vec![0; count],
            is_floating: vec![false; count],
        };
        let faults = (0..=tree.root()).filter_map(|task| tree.check_method(task).err());
        if let Some(error) = faults.take(MAX_ERRORS).reduce(Error::and) {
            return Err(error);
        }
        let methods = problem.methods.iter();
        let is_guarded: Vec<_> = methods
            .map(|method| fluent_atom(problem, &method.network.precondition).is_some())
            .collect();
        for task in tree.descend()?.into_iter().rev() {
            tree.measure(task, &is_guarded);
        }
        Ok(tree)
    }

    pub fn root(&self) -> u32 {
        self.plan.tasks.len() as u32
    }

    pub fn children(&self, task: u32) -> &'a [Node] {
        let roots = self.plan.roots.as_deref().unwrap_or_default();
        self.plan
            .tasks
            .get(task as usize)
            .map_or(roots, |task| &task.children)
    }

    pub fn network(&self, task: u32) -> &'a Network {
        let task = self.plan.tasks.get(task as usize);
        task.map_or(&self.problem.root, |task| {
            &self.problem[task.method].network
        })
    }

    /// The index of the task's method, or the one after the last for the root.
    pub fn network_number(&self, task: u32) -> usize {
        let task = self.plan.tasks.get(task as usize);
        task.map_or(self.problem.methods.len(), |task| task.method.index())
    }

    /// The variables that the task's own arguments bind; `None` if they do not suit the method.
    pub fn scope(&self, task: u32) -> Option<Scope<'a>> {
        let mut scope = Scope::new(&self.network(task).variables, &[]);
        let fits = self.plan.tasks.get(task as usize).is_none_or(|task| {
            scope.unify(
                self.problem,
                &self.problem[task.method].task_args,
                &task.args,
                |_| {},
            )
        });
        fits.then_some(scope)
    }

    /// The variables that the task and its `matched` children bind.
    pub fn full_scope(&self, task: u32, matched: &[Node]) -> Option<Scope<'a>> {
        let mut scope = self.scope(task)?;
        let mut pairs = self.network(task).subtasks.iter().zip(matched);
        let fits = pairs.all(|(subtask, &child)| {
            let (symbol, args) = self.call(child);
            symbol == subtask.symbol && scope.unify(self.problem, &subtask.args, args, |_| {})
        });
        fits.then_some(scope)
    }

    pub fn call(&self, node: Node) -> (Symbol, &'a [ObjectId]) {
        match node {
            Node::Action(index) => {
                let action = &self.plan.actions[index as usize];
                (Symbol::Action(action.action), &action.args)
            }
            Node::Task(index) => {
                let task = &self.plan.tasks[index as usize];
                (Symbol::Task(task.task), &task.args)
            }
        }
    }

    pub fn span(&self, node: Node) -> Option<Span> {
        match node {
            Node::Action(index) => Some(Span {
                first: index,
                last: index,
            }),
            Node::Task(index) => self.spans[index as usize],
        }
    }

    pub fn signature(&self, node: Node) -> u64 {
        match node {
            Node::Action(_) => 0,
            Node::Task(index) => self.signatures[index as usize],
        }
    }

    /// Whether all guards of the subtree stand before its last action, whatever follows it.
    pub fn is_rigid(&self, node: Node) -> bool {
        !matches!(node, Node::Task(index) if self.is_floating[index as usize])
    }

    /// A number for each node: the actions, then the tasks, then the root.
    pub fn number(&self, node: Node) -> u32 {
        match node {
            Node::Action(index) => index,
            Node::Task(index) => self.plan.actions.len() as u32 + index,
        }
    }

    pub fn describe(&self, node: Node) -> String {
        explain::node(self.problem, self.plan, node)
    }

    /// The method of `task` in words.
    pub fn describe_method(&self, task: u32) -> String {
        match self.plan.tasks.get(task as usize) {
            Some(step) => format!(
                "method `{}` of {}",
                self.problem[step.method].name,
                self.describe(Node::Task(task))
            ),
            None => "the initial task network".to_owned(),
        }
    }

    /// An error at the line of `task`.
    pub fn error(&self, task: u32, message: String, hint: impl Into<String>) -> Error {
        invalid(self.plan, self.line(task), message, hint)
    }

    /// Refuses `task` if its precondition went past a limit.
    pub fn check_work(&self, task: u32, work: &Work) -> Result<(), Error> {
        let subject = || format!("the precondition of {}", self.describe_method(task));
        work.check(self.plan, self.line(task), subject)
    }

    fn line(&self, task: u32) -> u32 {
        let task = self.plan.tasks.get(task as usize);
        task.map_or(self.plan.root_line, |task| task.line)
    }

    fn check_method(&self, task: u32) -> Result<(), Error> {
        let misfit = |hint: String| {
            Err(self.error(
                task,
                format!("{} does not fit", self.describe_method(task)),
                hint,
            ))
        };
        if let Some(step) = self.plan.tasks.get(task as usize) {
            let owner = self.problem[step.method].task;
            if owner != step.task {
                return misfit(format!(
                    "that is a method of the task `{}`",
                    self.problem[owner].name
                ));
            }
            if let Some(fault) =
                argument_fault(self.problem, &self.problem[owner].parameters, &step.args)
            {
                return misfit(fault);
            }
            if self.scope(task).is_none() {
                return misfit(
                    "the arguments differ from the method's `:task`, or are not of its types"
                        .to_owned(),
                );
            }
        }
        let (declared, listed) = (self.network(task).subtasks.len(), self.children(task).len());
        if declared != listed {
            let declared = counted(declared, "subtask");
            return misfit(format!("it has {declared}, but the plan lists {listed}"));
        }
        Ok(())
    }

    /// All tasks, parents first.
    fn descend(&self) -> Result<Vec<u32>, Error> {
        let (actions, tasks) = (self.plan.actions.len() as u32, self.root());
        let mut parents = vec![None; (actions + tasks) as usize];
        for task in 0..=tasks {
            for &child in self.children(task) {
                if let Some(other) = parents[self.number(child) as usize].replace(task) {
                    let message = format!(
                        "{} is used twice in the decomposition",
                        self.describe(child)
                    );
                    let hint = format!(
                        "it is already a subtask of {}; a decomposition is a tree, with no shared child and no cycle",
                        self.describe_method(other)
                    );
                    return Err(self.error(task, message, hint));
                }
            }
        }
        let mut nodes = (0..tasks)
            .map(Node::Task)
            .chain((0..actions).map(Node::Action));
        if let Some(orphan) = nodes.find(|&node| parents[self.number(node) as usize].is_none()) {
            let line = match orphan {
                Node::Action(index) => self.plan.actions[index as usize].line,
                Node::Task(index) => self.plan.tasks[index as usize].line,
            };
            let message = format!("{} belongs to no task", self.describe(orphan));
            return Err(invalid(
                self.plan,
                line,
                message,
                "list its id under a method or on the `root` line",
            ));
        }
        let (mut order, mut is_reached, mut next) = (vec![tasks], vec![false; tasks as usize], 0);
        while let Some(&task) = order.get(next) {
            next += 1;
            for &child in self.children(task) {
                if let Node::Task(index) = child {
                    is_reached[index as usize] = true;
                    order.push(index);
                }
            }
        }
        let Some(mut task) = (0..tasks).find(|&task| !is_reached[task as usize]) else {
            return Ok(order);
        };
        // Every task has a parent, so climbing from one that the root misses ends in a cycle.
        for _ in 0..tasks {
            task = parents[(actions + task) as usize].unwrap_or(task);
        }
        let message = format!(
            "the decomposition has a cycle through {}",
            self.describe(Node::Task(task))
        );
        Err(self.error(
            task,
            message,
            "a task cannot be among its own subtasks, at any depth",
        ))
    }

    fn measure(&mut self, task: u32, is_guarded: &[bool]) {
        let children = self.children(task);
        let spans = children.iter().filter_map(|&child| self.span(child));
        let span = spans.reduce(|a, b| Span {
            first: a.first.min(b.first),
            last: a.last.max(b.last),
        });
        self.spans[task as usize] = span;
        self.is_floating[task as usize] = !children.iter().all(|&child| self.is_rigid(child));
        if let (None, Some(step)) = (span, self.plan.tasks.get(task as usize)) {
            self.is_floating[task as usize] |= is_guarded[step.method.index()];
            // A sum ignores the order of ids. The fast hash is linear, so its sums would collide.
            let below = children
                .iter()
                .map(|&child| self.signature(child))
                .fold(0, u64::wrapping_add);
            let mut hasher = DefaultHasher::new();
            (step.method, &step.args, below).hash(&mut hasher);
            self.signatures[task as usize] = hasher.finish();
        }
    }
}
