//! Builds a [`Plan`] from well-formed lines: resolves names first, and ids at the end.

use htnflex_base::text::quote;
use htnflex_base::{Error, ErrorKind, MAX_ERRORS, cache, parallel};

use super::ids::Ids;
use super::interval::Interval;
use super::line::parse_id;
use super::log::{offset_in, span};
use super::vocabulary::Vocabulary;
use crate::model::{ActionId, MethodId, TaskId, Variable};
use crate::plan::{Args, Children, Node, Plan, PlanAction, PlanTask};
use crate::read::arguments::wrong_arity;
use crate::read::report::{Place, Report};

const OTHER_DOMAIN: &str = "is this a plan for another domain?";
/// Names and ids are looked up so many in a row, which lets the processor wait for all their memory at once.
const BATCH: usize = 512;
/// So many arguments are collected first, to be worth a second core.
const PENDING: usize = 64 * BATCH;

/// The ids on one line, as the piece of text that holds them.
type IdList<'a> = &'a str;

/// One of the plans in a file.
pub struct Draft {
    pub plan: Result<Plan, Error>,
    pub times: Vec<Interval>,
    /// False if the planner may have been stopped while it printed this plan.
    pub is_whole: bool,
}

pub struct Builder<'a> {
    names: &'a Vocabulary<'a>,
    file: Place<'a>,
    pub report: Report,
    plan: Plan,
    nodes: Ids,
    /// Arguments that are still to be looked up.
    pending: Vec<(Node, &'a str)>,
    /// Ids that are still to be entered, each with its word.
    defined: Vec<(u64, Node, &'a str)>,
    /// One for each of the plan's tasks.
    children: Vec<IdList<'a>>,
    roots: Option<IdList<'a>>,
    top: Option<(u64, &'a str, IdList<'a>)>,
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
            nodes: Ids::new(file.text.len()),
            pending: Vec::new(),
            defined: Vec::new(),
            children: Vec::new(),
            roots: None,
            top: None,
            lacks_lines: false,
        }
    }

    fn place(&self, part: &str) -> Place<'a> {
        Place {
            offset: offset_in(self.file.text, part),
            ..self.file
        }
    }

    fn id_list(&self, words: &[&'a str]) -> IdList<'a> {
        let (Some(first), Some(last)) = (words.first(), words.last()) else {
            return "";
        };
        span(self.file.text, first, last)
    }

    pub fn root(&mut self, ids: &[&'a str], line: u32) {
        self.roots = Some(self.id_list(ids));
        self.plan.root_line = line;
    }

    /// `words` are the id, the name and the arguments.
    pub fn action(&mut self, id: u64, words: &[&'a str], line: u32) {
        let name = words[1];
        let found = self.names.actions.get(name);
        let node = Node::Action(self.plan.actions.next_key());
        if let Some(action) = found.map(|action| &self.names.problem[action]) {
            let parameters = &action.variables[..action.parameter_count];
            self.arguments(node, &words[1..], &action.name, parameters);
        } else {
            let is_task = self.names.tasks.get(name).is_some();
            let hint = if is_task {
                "it is a compound task, whose line needs `-> METHOD ID...`"
            } else {
                OTHER_DOMAIN
            };
            let known = self.names.actions.names().filter(|_| !is_task);
            self.report
                .unknown(self.place(name), "action", name, known, hint);
        }
        self.define(id, node, words[0]);
        // After an error the plan is dropped, so any action will do.
        let action = found.unwrap_or(ActionId(0));
        self.plan.actions.push(PlanAction {
            id,
            action,
            args: Args::new(),
            line,
        });
    }

    /// `head` is the id, the name and the arguments; `body` is the method and the subtasks' ids.
    pub fn task(&mut self, id: u64, head: &[&'a str], body: &[&'a str], line: u32) {
        let children = self.id_list(&body[1..]);
        if self.top.is_none() && self.names.is_top(head[1]) {
            self.top = Some((id, head[0], children));
            return;
        }
        let node = Node::Task(self.plan.tasks.next_key());
        let found = self.decomposition(node, &head[1..], body[0]);
        let (task, method) = found.unwrap_or((TaskId(0), MethodId(0)));
        self.define(id, node, head[0]);
        self.children.push(children);
        self.plan.tasks.push(PlanTask {
            id,
            task,
            args: Args::new(),
            method,
            children: Children::with_capacity(body.len() - 1),
            line,
        });
    }

    fn decomposition(
        &mut self,
        node: Node,
        call: &[&'a str],
        method: &'a str,
    ) -> Option<(TaskId, MethodId)> {
        let Some(id) = self.names.tasks.get(call[0]) else {
            let is_action = self.names.actions.get(call[0]).is_some();
            let hint = if is_action {
                "it is an action, which has no method"
            } else {
                OTHER_DOMAIN
            };
            let known = self.names.tasks.names().filter(|_| !is_action);
            self.report
                .unknown(self.place(call[0]), "task", call[0], known, hint);
            return None;
        };
        let task = &self.names.problem[id];
        self.arguments(node, call, &task.name, &task.parameters);
        let methods = self.names.methods(id);
        let found = methods.get(method);
        if found.is_none() {
            let some: Vec<_> = task
                .methods
                .iter()
                .take(5)
                .map(|&id| quote(&self.names.problem[id].name))
                .collect();
            let hint = match task.methods.len() {
                0 => "the task has no methods".into(),
                1..=5 => format!("its methods are {}", some.join(", ")),
                _ => format!("among its methods are {}", some.join(", ")),
            };
            let message = format!(
                "unknown method {} for the task {}",
                quote(method),
                quote(&task.name)
            );
            self.report
                .not_found(self.place(method), message, method, methods.names(), &hint);
        }
        Some((id, found?))
    }

    /// `node` is the next to join the plan.
    fn arguments(&mut self, node: Node, call: &[&'a str], name: &str, parameters: &[Variable]) {
        let given = &call[1..];
        if given.len() != parameters.len() {
            let (message, hint) = wrong_arity(self.names.problem, name, parameters, given.len());
            self.report.error(self.place(call[0]), message, &hint);
        }
        if self.pending.len() >= PENDING {
            self.look_up_arguments();
        }
        self.pending.extend(given.iter().map(|&word| (node, word)));
    }

    fn look_up_arguments(&mut self) {
        let (objects, mut pending) = (&self.names.objects, std::mem::take(&mut self.pending));
        let found = parallel::map(pending.len(), pending.chunks(BATCH), |batch| {
            objects.get_all(batch.iter().map(|it| it.1))
        });
        for ((node, word), object) in pending.drain(..).zip(found.into_iter().flatten()) {
            match (node, object) {
                (Node::Action(index), Some(object)) => self.plan.actions[index].args.push(object),
                (Node::Task(index), Some(object)) => self.plan.tasks[index].args.push(object),
                (_, None) => {
                    let (at, hint) = (self.place(word), "is this a plan for another problem?");
                    (self.report).unknown(at, "object", word, objects.names(), hint);
                }
            }
        }
        self.pending = pending;
    }

    /// `node` is the next to join the plan.
    fn define(&mut self, id: u64, node: Node, at: &'a str) {
        if self.defined.len() >= BATCH {
            self.enter_ids();
        }
        self.defined.push((id, node, at));
    }

    fn enter_ids(&mut self) {
        let mut defined = std::mem::take(&mut self.defined);
        cache::fetch(defined.iter().map(|it| self.nodes.get(it.0)));
        for (id, node, at) in defined.drain(..) {
            if let Some(earlier) = self.nodes.insert(id, node) {
                self.repeated_id(id, earlier, at);
            }
        }
        self.defined = defined;
    }

    fn repeated_id(&mut self, id: u64, other: Node, at: &str) {
        let line = match other {
            Node::Action(index) => self.plan.actions[index].line,
            Node::Task(index) => self.plan.tasks[index].line,
        };
        let hint = format!("line {line} has it too; each action and task needs an id of its own");
        self.report
            .error(self.place(at), format!("the id {id} is used twice"), &hint);
    }

    /// Fills each of `lists` with the nodes of its text. Returns the first ids that have none.
    fn resolve<'b>(
        nodes: &Ids,
        lists: impl Iterator<Item = &'b mut Children>,
        texts: &[IdList<'a>],
    ) -> Vec<(&'a str, u64)> {
        let numbered = texts.iter().enumerate();
        let listed = numbered.flat_map(|(list, text)| ids(text).map(move |it| (list, it)));
        let (listed, mut lists): (Vec<_>, Vec<_>) = (listed.collect(), lists.collect());
        let found: Vec<_> = listed.iter().map(|(_, it)| nodes.get(it.1)).collect();
        let mut unknown = Vec::new();
        for ((list, id), node) in listed.into_iter().zip(found) {
            match node {
                Some(node) => lists[list].push(node),
                None if unknown.len() <= MAX_ERRORS => unknown.push(id),
                None => {}
            }
        }
        unknown
    }

    /// Fails with the errors of `syntax`, or else with those of names and ids.
    pub fn checked(self, syntax: Report) -> Result<(), Error> {
        syntax.finish(ErrorKind::Input, self.file.file)?;
        let resolved = self.report.finish(ErrorKind::InvalidPlan, self.file.file);
        resolved.map(drop)
    }

    /// The plan, which is of use only if the report is empty.
    pub fn finish(&mut self) -> Plan {
        self.look_up_arguments();
        self.enter_ids();
        if let Some((top, at, children)) = self.top {
            if let Some(other) = self.nodes.get(top) {
                self.repeated_id(top, other, at);
            } else if !self
                .roots
                .is_some_and(|roots| ids(roots).map(|(_, id)| id).eq([top]))
            {
                let hint = format!("write `root {top}`");
                self.report
                    .error(self.place(at), "`__top` is not the plan's only root", &hint);
            }
            self.roots = Some(children);
        }
        self.plan.roots = self.roots.map(|_| Children::new());
        let (nodes, roots) = (&self.nodes, self.plan.roots.iter_mut());
        let of_roots = Self::resolve(nodes, roots, self.roots.as_slice());
        let batches = (self.plan.tasks.raw.chunks_mut(BATCH)).zip(self.children.chunks(BATCH));
        let of_tasks = parallel::map(self.children.len(), batches, |(tasks, texts)| {
            Self::resolve(nodes, tasks.iter_mut().map(|it| &mut it.children), texts)
        });
        for (word, id) in of_roots.into_iter().chain(of_tasks.into_iter().flatten()) {
            self.lacks_lines = true;
            let hint = "no action or task has it: is the plan cut short?";
            self.report
                .error(self.place(word), format!("unknown id {id}"), hint);
        }
        std::mem::take(&mut self.plan)
    }
}

fn ids(list: IdList<'_>) -> impl Iterator<Item = (&str, u64)> {
    let words = list
        .split(|c: char| !c.is_ascii_digit())
        .filter(|word| !word.is_empty());
    words.filter_map(|word| Some((word, parse_id(word).ok()?)))
}
