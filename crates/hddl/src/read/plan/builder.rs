//! Builds a [`Plan`] from well-formed lines. Names are resolved line by line, and the ids of
//! subtasks at the end.

use htnflex_base::lists::Lists;
use htnflex_base::plan_line::parse_id;
use htnflex_base::text::quote;
use htnflex_base::{Error, ErrorKind};
use rustc_hash::FxHashMap;

use super::Interval;
use super::vocabulary::Vocabulary;
use crate::model::{MethodId, TaskId, Variable};
use crate::plan::{Args, Children, Node, Plan, PlanAction, PlanTask, PlanTaskId};
use crate::read::arguments::wrong_arity;
use crate::read::names::{listed, suggestion};
use crate::read::report::{Place, Report};

/// One of the plans in a file, or the errors in it.
pub struct Draft {
    pub plan: Result<Plan, Error>,
    pub times: Vec<Interval>,
    /// The plan surely came to its end. Otherwise the planner may have been stopped while it
    /// printed it.
    pub is_whole: bool,
}

pub struct Builder<'a> {
    names: &'a Vocabulary<'a>,
    file: Place<'a>,
    pub report: Report,
    plan: Plan,
    /// The action or task that each id stands for.
    nodes: FxHashMap<u64, Node>,
    /// The ids of each task's subtasks, as they are written. They may refer to later lines.
    children: Lists<&'a str, PlanTaskId>,
    roots: Option<Vec<&'a str>>,
    /// The id of the task `__top`, that id as it is written, and the ids of its subtasks.
    top: Option<(u64, &'a str, Vec<&'a str>)>,
    /// Some id has no line, as happens when a plan is cut short.
    pub lacks_lines: bool,
}

impl<'a> Builder<'a> {
    pub fn new(names: &'a Vocabulary<'a>, file: Place<'a>) -> Self {
        Self {
            names,
            file,
            report: Report::default(),
            plan: Plan {
                file: file.file.into(),
                ..Plan::default()
            },
            nodes: FxHashMap::default(),
            children: Lists::default(),
            roots: None,
            top: None,
            lacks_lines: false,
        }
    }

    pub fn root(&mut self, ids: &[&'a str], line: u32) {
        self.roots = Some(ids.to_vec());
        self.plan.root_line = line;
    }

    /// Adds an action. `words` are its id, its name and its arguments.
    pub fn action(&mut self, id: u64, words: &[&'a str], line: u32) {
        let name = words[1];
        let found = self.names.actions.get(name);
        let node = Node::Action(self.plan.actions.next_key());
        let mut args = Args::new();
        if let Some(action) = found.map(|action| &self.names.problem[action]) {
            args = self.arguments(&words[1..], &action.name, action.parameters());
        } else {
            self.unknown_symbol("action", name, self.names.actions.names());
        }
        self.define(id, node, words[0]);
        // After an error the plan is dropped, so any action will do.
        let action = found.unwrap_or_default();
        self.plan.actions.push(PlanAction {
            id,
            action,
            args,
            duration: None,
            line,
        });
    }

    /// Adds a task. `head` has its id, its name and its arguments, and `body` its method and the
    /// ids of its subtasks.
    pub fn task(&mut self, id: u64, head: &[&'a str], body: &[&'a str], line: u32) {
        let children = &body[1..];
        if self.top.is_none() && self.names.is_top(head[1]) {
            self.top = Some((id, head[0], children.to_vec()));
            return;
        }
        let node = Node::Task(self.plan.tasks.next_key());
        let found = self.decomposition(&head[1..], body[0]);
        let (task, args, method) = found.unwrap_or_default();
        self.define(id, node, head[0]);
        self.children.push(children.iter().copied());
        self.plan.tasks.push(PlanTask {
            id,
            task,
            args,
            method,
            children: Children::new(),
            line,
        });
    }

    /// Resolves the name and the arguments in `call`, and the name of the task's `method`.
    fn decomposition(
        &mut self,
        call: &[&'a str],
        method: &'a str,
    ) -> Option<(TaskId, Args, MethodId)> {
        let Some(id) = self.names.tasks.get(call[0]) else {
            self.unknown_symbol("task", call[0], self.names.tasks.names());
            return None;
        };
        let task = &self.names.problem[id];
        let args = self.arguments(call, &task.name, &task.parameters);
        let found = self.names.methods(id).get(method);
        if found.is_none() {
            self.unknown_method(id, method);
        }
        Some((id, args, found?))
    }

    fn unknown_method(&mut self, id: TaskId, method: &str) {
        const SHOWN: usize = 5;
        let (problem, task) = (self.names.problem, &self.names.problem[id]);
        let (name, task_name) = (quote(method), quote(&task.name));
        let message = format!("unknown method {name} for the task {task_name}");
        if self.report.admits(&message) {
            let some = listed(task.methods.iter().map(|&id| &*problem[id].name), SHOWN);
            let nearest = suggestion(method, self.names.methods(id).names(), |_| true);
            let hint = nearest.unwrap_or_else(|| match task.methods.len() {
                0 => "the task has no methods".into(),
                1..=SHOWN => format!("its methods are {some}"),
                _ => format!("among its methods are {some}"),
            });
            self.report.not_found(self.file.of(method), message, &hint);
        }
    }

    /// Reports that `name` is not among the `known` actions or tasks. It may be of the other kind.
    fn unknown_symbol(&mut self, what: &str, name: &str, known: impl Iterator<Item = &'a str>) {
        let other_kind = if self.names.tasks.get(name).is_some() {
            Some("it is a compound task, whose line needs `-> METHOD ID...`")
        } else {
            (self.names.actions.get(name)).map(|_| "it is an action, which has no method")
        };
        let hint = other_kind.unwrap_or("is this a plan for another domain?");
        let known = known.filter(|_| other_kind.is_none());
        (self.report).unknown(self.file.of(name), what, name, known, hint);
    }

    /// The objects after the name in `call`.
    fn arguments(&mut self, call: &[&'a str], name: &str, parameters: &[Variable]) -> Args {
        let (given, objects) = (&call[1..], &self.names.objects);
        if given.len() != parameters.len() {
            let (message, hint) = wrong_arity(self.names.problem, name, parameters, given.len());
            self.report.error(self.file.of(call[0]), message, &hint);
        }
        let object = |word: &&str| {
            let object = objects.get(word);
            if object.is_none() {
                let (at, hint) = (self.file.of(word), "is this a plan for another problem?");
                (self.report).unknown(at, "object", word, objects.names(), hint);
            }
            object
        };
        given.iter().filter_map(object).collect()
    }

    /// Lets `id`, which is written at `at`, stand for `node`.
    fn define(&mut self, id: u64, node: Node, at: &str) {
        if let Some(earlier) = self.nodes.insert(id, node) {
            self.repeated_id(id, earlier, at);
        }
    }

    fn repeated_id(&mut self, id: u64, other: Node, at: &str) {
        let line = self.plan.line(other);
        let hint = format!("line {line} has it too; each action and task needs an id of its own");
        self.report.error(
            self.file.of(at),
            format!("the id {id} is used twice"),
            &hint,
        );
    }

    /// The nodes that `ids` stand for.
    fn resolve(&mut self, ids: &[&str]) -> Children {
        let node = |word: &&str| {
            let id = parse_id(word).ok()?;
            let node = self.nodes.get(&id).copied();
            if node.is_none() {
                self.lacks_lines = true;
                let hint = "no action or task has it: is the plan cut short?";
                self.report
                    .error(self.file.of(word), format!("unknown id {id}"), hint);
            }
            node
        };
        ids.iter().filter_map(node).collect()
    }

    /// Fails with the errors of `syntax`, or else with those of names and ids.
    pub fn checked(self, syntax: Report) -> Result<(), Error> {
        syntax.finish(ErrorKind::Input, self.file.file)?;
        let resolved = self.report.finish(ErrorKind::InvalidPlan, self.file.file);
        resolved.map(drop)
    }

    /// Resolves the ids and returns the plan, which is of use only if the report has no errors.
    pub fn finish(&mut self) -> Plan {
        let mut roots = self.roots.take();
        if let Some((top, at, children)) = self.top.take() {
            let is_only_root =
                matches!(roots.as_deref(), Some([root]) if parse_id(root).ok() == Some(top));
            if let Some(&other) = self.nodes.get(&top) {
                self.repeated_id(top, other, at);
            } else if !is_only_root {
                let (message, hint) = (
                    "`__top` is not the plan's only root",
                    format!("write `root {top}`"),
                );
                self.report.error(self.file.of(at), message, &hint);
            }
            roots = Some(children);
        }
        self.plan.roots = roots.map(|ids| self.resolve(&ids));
        let children = std::mem::take(&mut self.children);
        for task in self.plan.tasks.keys() {
            self.plan.tasks[task].children = self.resolve(&children[task]);
        }
        std::mem::take(&mut self.plan)
    }
}
