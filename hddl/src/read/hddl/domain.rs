//! A domain's predicates, tasks, actions and methods.

use rustc_hash::FxHashSet;

use super::Reader;
use super::formula::is_connective;
use super::network::{CONSTRAINTS, NetworkText, ORDERED_SUBTASKS, ORDERING, PARAMETERS, SUBTASKS};
use super::outline::{Outline, declared_name, fields};
use super::sexp::{Items, Sexp};
use crate::model::{
    Action, ActionId, Method, MethodId, Predicate, PredicateId, Rows, Subtask, Symbol, Task, TaskId,
};
use crate::text::quote;

const PRECONDITION: &[&str] = &[":precondition", ":preconditions"];
const EFFECT: &[&str] = &[":effect", ":effects"];

impl<'a> Reader<'a> {
    pub(super) fn declare_predicates(&mut self, domain: &Outline<'a>) {
        for item in domain.all(":predicates").flat_map(Sexp::tail) {
            if !item.is_empty() {
                self.declare_predicate(item);
            }
        }
    }

    fn declare_predicate(&mut self, item: Sexp<'a>) {
        if !item.is_list() || is_connective(item) {
            let message = format!("expected a predicate, found {}", item.describe());
            return self
                .report
                .error(item, message, "write `(NAME ?variable - type ...)`");
        }
        let mut items = item.items();
        let Some(name) = self.name(item, &mut items, "a predicate") else {
            return;
        };
        self.bind(items, false);
        let parameters = self.scope.finish();
        let id = PredicateId::new(self.model.predicates.len());
        let Err(earlier) = self.predicates.declare(name, id) else {
            return self.model.predicates.push(Predicate {
                name: name.into(),
                parameters,
                is_fluent: false,
                init: Rows::default(),
            });
        };
        let message = format!("the predicate {} is declared twice", quote(name));
        let earlier = self.model[earlier]
            .parameters
            .iter()
            .map(|parameter| parameter.kind);
        if earlier.eq(parameters.iter().map(|parameter| parameter.kind)) {
            self.report
                .warn("predicate again", item, || message, "remove one of them");
        } else {
            self.report.error(
                item,
                message,
                "rename one, or give it one declaration with `either` types",
            );
        }
    }

    /// Reads the tasks, then the actions, then the methods, which use both.
    pub(super) fn read_operators(&mut self, domain: &Outline<'a>) {
        for section in domain.all(":task") {
            self.read_task(section);
        }
        for section in domain.all(":action") {
            self.read_action(section);
        }
        let mut methods = FxHashSet::default();
        for section in domain.all(":method") {
            self.read_method(section, &mut methods);
        }
    }

    fn name(&mut self, section: Sexp<'a>, items: &mut Items<'a>, what: &str) -> Option<&'a str> {
        declared_name(items.next().unwrap_or(section), what, &mut self.report)
    }

    fn declare_symbol(&mut self, name: &'a str, symbol: Symbol, at: Sexp<'a>) {
        if self.symbols.declare(name, symbol).is_err() {
            let message = format!("{} is declared twice", quote(name));
            self.report.error(
                at,
                message,
                "every task and every action needs a name of its own",
            );
        }
    }

    fn refuse_filled(&mut self, value: Option<Sexp<'a>>, message: &str, hint: &str) {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            self.report.error(value, message, hint);
        }
    }

    fn read_task(&mut self, section: Sexp<'a>) -> Option<()> {
        let mut items = section.tail();
        let name = self.name(section, &mut items, "a task")?;
        let [parameters, precondition, effect] =
            fields(items, [PARAMETERS, PRECONDITION, EFFECT], &mut self.report);
        self.refuse_filled(
            precondition,
            "a compound task cannot have a precondition",
            "move it to the task's methods",
        );
        self.refuse_filled(
            effect,
            "a compound task cannot have an effect",
            "move it to an action",
        );
        self.bind_list(parameters);
        self.declare_symbol(
            name,
            Symbol::Task(TaskId::new(self.model.tasks.len())),
            section,
        );
        self.model.tasks.push(Task {
            name: name.into(),
            parameters: self.scope.finish(),
            methods: Vec::new(),
        });
        Some(())
    }

    fn read_action(&mut self, section: Sexp<'a>) -> Option<()> {
        let mut items = section.tail();
        let name = self.name(section, &mut items, "an action")?;
        let [parameters, precondition, effect] =
            fields(items, [PARAMETERS, PRECONDITION, EFFECT], &mut self.report);
        let parameter_count = self.bind_list(parameters);
        let precondition = self.condition(precondition);
        let effects = effect
            .map(|effect| self.effects(effect))
            .unwrap_or_default();
        self.declare_symbol(
            name,
            Symbol::Action(ActionId::new(self.model.actions.len())),
            section,
        );
        self.model.actions.push(Action {
            name: name.into(),
            variables: self.scope.finish(),
            parameter_count,
            precondition,
            effects,
        });
        Some(())
    }

    fn read_method(
        &mut self,
        section: Sexp<'a>,
        seen: &mut FxHashSet<(TaskId, &'a str)>,
    ) -> Option<()> {
        let mut items = section.tail();
        let name = self.name(section, &mut items, "a method")?;
        let keywords = [
            PARAMETERS,
            &[":task"],
            PRECONDITION,
            SUBTASKS,
            ORDERED_SUBTASKS,
            ORDERING,
            CONSTRAINTS,
            EFFECT,
        ];
        let [
            parameters,
            task,
            precondition,
            subtasks,
            ordered_subtasks,
            ordering,
            constraints,
            effect,
        ] = fields(items, keywords, &mut self.report);
        self.refuse_filled(
            effect,
            "effects of methods are not supported",
            "move the effect to an action among the subtasks",
        );
        let parameter_count = self.bind_list(parameters);
        let head = task.and_then(|task| self.call(task));
        let text = NetworkText {
            subtasks,
            ordered_subtasks,
            ordering,
            constraints,
            precondition,
        };
        let network = self.network(text, parameter_count);
        let Some(task_text) = task else {
            let message = format!("the method {} has no `:task`", quote(name));
            self.report
                .error(section, message, "add `:task (TASK ARGUMENT...)`");
            return None;
        };
        let Subtask {
            symbol: Symbol::Task(task),
            args,
        } = head?
        else {
            let message = format!("the method {} decomposes an action", quote(name));
            self.report
                .error(task_text, message, "`:task` must name a compound task");
            return None;
        };
        if !seen.insert((task, name)) {
            let message = format!("the method {} is declared twice", quote(name));
            self.report.error(
                section,
                message,
                "a plan could not tell them apart: rename one",
            );
        }
        self.model.tasks[task.index()]
            .methods
            .push(MethodId::new(self.model.methods.len()));
        self.model.methods.push(Method {
            name: name.into(),
            task,
            task_args: args,
            network,
        });
        Some(())
    }
}
