//! Checks that the decomposition is a tree over the plan, and that each task's method is one of its
//! own. It also works out what matching needs to know of each subtree.

use std::cell::OnceCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::text::counted;
use htnflex_base::{Error, MAX_ERRORS};
use htnflex_hddl::model::{Network, ObjectId, Problem, Symbol};
use htnflex_hddl::plan::{Node, Plan, PlanTaskId};

use super::condition::Scope;
use super::fault::{argument_fault, invalid};
use super::placement::Shape;
use super::work::Work;
use crate::steps::TreeNode;

/// The positions of a subtree's first and last action.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub first: u32,
    pub last: u32,
}

/// A plan's decomposition. Tasks go by their index in the plan, and the index after the last is the
/// root, which stands for the initial task network.
pub(super) struct Tree<'a> {
    pub problem: &'a Problem,
    pub plan: &'a Plan,
    /// The span of each task, or `None` if it has no actions.
    spans: IdVec<PlanTaskId, Option<Span>>,
    /// A hash for each task without actions. It is equal for subtrees that differ only in their
    /// ids.
    signatures: IdVec<PlanTaskId, u64>,
    /// The subtree has a task without actions whose precondition depends on the state.
    is_floating: IdVec<PlanTaskId, bool>,
    /// The shape of each method and then of the root, once it was asked for.
    shapes: Vec<OnceCell<Shape>>,
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem, plan: &'a Plan) -> Result<Self, Error> {
        let count = plan.tasks.len() + 1;
        let mut tree = Self {
            problem,
            plan,
            spans: id_vec![None; count],
            signatures: id_vec![0; count],
            is_floating: id_vec![false; count],
            shapes: (0..=problem.methods.len())
                .map(|_| OnceCell::new())
                .collect(),
        };
        let faults = PlanTaskId::range(count).filter_map(|task| {
            let hint = tree.method_fault(task)?;
            let message = format!("{} does not fit", tree.describe_method(task));
            Some(tree.error(task, message, hint))
        });
        if let Some(error) = faults.take(MAX_ERRORS).reduce(Error::and) {
            return Err(error);
        }
        let methods = problem.methods.iter();
        let is_guarded: Vec<_> = methods
            .map(|method| problem.first_fluent(&method.network.precondition).is_some())
            .collect();
        for task in tree.descend()?.into_iter().rev() {
            tree.measure(task, &is_guarded);
        }
        Ok(tree)
    }

    pub fn root(&self) -> PlanTaskId {
        self.plan.tasks.next_key()
    }

    pub fn children(&self, task: PlanTaskId) -> &'a [Node] {
        let roots = self.plan.roots.as_deref().unwrap_or_default();
        self.plan
            .tasks
            .get(task)
            .map_or(roots, |task| &task.children)
    }

    pub fn network(&self, task: PlanTaskId) -> &'a Network {
        let task = self.plan.tasks.get(task);
        task.map_or(&self.problem.root, |task| {
            &self.problem[task.method].network
        })
    }

    pub fn shape(&self, task: PlanTaskId) -> &Shape {
        let method = self.plan.tasks.get(task).map(|task| task.method.index());
        let shape = &self.shapes[method.unwrap_or(self.problem.methods.len())];
        shape.get_or_init(|| Shape::new(self.network(task)))
    }

    /// The method's variables, as far as the task's own arguments bind them. Returns `None` if
    /// those do not suit the method.
    pub fn scope(&self, task: PlanTaskId) -> Option<Scope<'a>> {
        let mut scope = Scope::new(&self.network(task).variables, &[]);
        let fits = self.plan.tasks.get(task).is_none_or(|task| {
            scope.unify(
                self.problem,
                &self.problem[task.method].task_args,
                &task.args,
                |_| {},
            )
        });
        fits.then_some(scope)
    }

    /// The method's variables, as far as the task and its children bind them. `matched` has the
    /// children in the order of the subtasks. Returns `None` if they do not suit the method.
    pub fn full_scope(&self, task: PlanTaskId, matched: &[Node]) -> Option<Scope<'a>> {
        let mut scope = self.scope(task)?;
        let mut pairs = self.network(task).subtasks.iter().zip(matched);
        let fits = pairs.all(|(subtask, &child)| {
            let (symbol, args) = self.call(child);
            symbol == subtask.symbol && scope.unify(self.problem, &subtask.args, args, |_| {})
        });
        fits.then_some(scope)
    }

    /// The name and the arguments of an action or a task.
    pub fn call(&self, node: Node) -> (Symbol, &'a [ObjectId]) {
        self.plan.call(node)
    }

    pub fn span(&self, node: Node) -> Option<Span> {
        match node {
            Node::Action(index) => Some(Span {
                first: index.0,
                last: index.0,
            }),
            Node::Task(index) => self.spans[index],
        }
    }

    pub fn signature(&self, node: Node) -> u64 {
        match node {
            Node::Action(_) => 0,
            Node::Task(index) => self.signatures[index],
        }
    }

    /// Whether the places of the subtree's guards are the same whatever follows the subtree.
    pub fn is_rigid(&self, node: Node) -> bool {
        !matches!(node, Node::Task(index) if self.is_floating[index])
    }

    pub fn number(&self, node: Node) -> TreeNode {
        TreeNode(match node {
            Node::Action(index) => index.0,
            Node::Task(index) => self.plan.actions.len() as u32 + index.0,
        })
    }

    pub fn describe(&self, node: Node) -> String {
        self.plan.describe(self.problem, node)
    }

    /// The method of `task` in words.
    pub fn describe_method(&self, task: PlanTaskId) -> String {
        match self.plan.tasks.get(task) {
            Some(step) => format!(
                "method `{}` of {}",
                self.problem[step.method].name,
                self.describe(Node::Task(task))
            ),
            None => "the initial task network".to_owned(),
        }
    }

    /// An error at the line of `task`.
    pub fn error(&self, task: PlanTaskId, message: String, hint: impl Into<String>) -> Error {
        invalid(self.plan, self.line(task), message, hint)
    }

    /// Refuses `task` if its precondition went past a limit.
    pub fn check_work(&self, task: PlanTaskId, work: &Work) -> Result<(), Error> {
        let subject = || format!("the precondition of {}", self.describe_method(task));
        work.check(self.plan, self.line(task), subject)
    }

    fn line(&self, task: PlanTaskId) -> u32 {
        let task = self.plan.tasks.get(task);
        task.map_or(self.plan.root_line, |task| task.line)
    }

    /// Says why the method does not belong to the task, or does not suit its arguments or its number
    /// of children, if that is so.
    fn method_fault(&self, task: PlanTaskId) -> Option<String> {
        if let Some(step) = self.plan.tasks.get(task) {
            let owner = self.problem[step.method].task;
            if owner != step.task {
                let name = &self.problem[owner].name;
                return Some(format!("that is a method of the task `{name}`"));
            }
            let parameters = &self.problem[owner].parameters;
            if let Some(fault) = argument_fault(self.problem, parameters, &step.args) {
                return Some(fault);
            }
            if self.scope(task).is_none() {
                let fault =
                    "the arguments differ from the method's `:task`, or are not of its types";
                return Some(fault.to_owned());
            }
        }
        let (declared, listed) = (self.network(task).subtasks.len(), self.children(task).len());
        let fault = || {
            format!(
                "it has {}, but the plan lists {listed}",
                counted(declared, "subtask")
            )
        };
        (declared != listed).then(fault)
    }

    /// Checks that each action and task has exactly one parent, and that the root reaches all of
    /// them. Returns all tasks, parents first.
    fn descend(&self) -> Result<Vec<PlanTaskId>, Error> {
        let (actions, tasks) = (&self.plan.actions, &self.plan.tasks);
        let mut parents: IdVec<TreeNode, _> = id_vec![None; actions.len() + tasks.len()];
        for task in tasks.keys().chain([self.root()]) {
            for &child in self.children(task) {
                if let Some(other) = parents[self.number(child)].replace(task) {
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
        let mut nodes = tasks
            .keys()
            .map(Node::Task)
            .chain(actions.keys().map(Node::Action));
        if let Some(orphan) = nodes.find(|&node| parents[self.number(node)].is_none()) {
            let message = format!("{} belongs to no task", self.describe(orphan));
            let hint = "list its id under a method or on the `root` line";
            return Err(invalid(self.plan, self.plan.line(orphan), message, hint));
        }
        let (mut order, mut next) = (vec![self.root()], 0);
        let mut is_reached: IdVec<PlanTaskId, _> = id_vec![false; tasks.len()];
        while let Some(&task) = order.get(next) {
            next += 1;
            for &child in self.children(task) {
                if let Node::Task(index) = child {
                    is_reached[index] = true;
                    order.push(index);
                }
            }
        }
        let Some(mut task) = tasks.keys().find(|&task| !is_reached[task]) else {
            return Ok(order);
        };
        // Every task has a parent, so climbing from one that the root misses ends in a cycle.
        for _ in tasks {
            task = parents[self.number(Node::Task(task))].unwrap_or(task);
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

    /// Works out the span and the signature of `task` from those of its children. `is_guarded`
    /// tells for each method whether its precondition depends on the state.
    fn measure(&mut self, task: PlanTaskId, is_guarded: &[bool]) {
        let children = self.children(task);
        let spans = children.iter().filter_map(|&child| self.span(child));
        let span = spans.reduce(|a, b| Span {
            first: a.first.min(b.first),
            last: a.last.max(b.last),
        });
        self.spans[task] = span;
        self.is_floating[task] = !children.iter().all(|&child| self.is_rigid(child));
        if let (None, Some(step)) = (span, self.plan.tasks.get(task)) {
            self.is_floating[task] |= is_guarded[step.method.index()];
            // A sum ignores the order of ids. The fast hash is linear, so its sums would collide.
            let below = children
                .iter()
                .map(|&child| self.signature(child))
                .fold(0, u64::wrapping_add);
            let mut hasher = DefaultHasher::new();
            (step.method, &step.args, below).hash(&mut hasher);
            self.signatures[task] = hasher.finish();
        }
    }
}
