//! Reads a domain's tasks, actions and methods.

use htnflex_base::text::quote;
use rustc_hash::FxHashSet;

use super::network::{CONSTRAINTS, NetworkText, ORDERED_SUBTASKS, ORDERING, PARAMETERS, SUBTASKS};
use super::outline::{Outline, declared_name};
use super::reader::{Callee, Reader};
use super::sexp::{Items, Sexp};
use super::unsupported::{METHOD_EFFECTS, METHOD_TIMES};
use crate::model::{Action, ActionId, Method, MethodId, Subtask, Symbol, Task, TaskId};

const PRECONDITION: &[&str] = &[":precondition", ":preconditions"];
const CONDITION: &[&str] = &[
    ":condition",
    ":conditions",
    ":precondition",
    ":preconditions",
];
const DURATION: &[&str] = &[":duration"];
const EFFECT: &[&str] = &[":effect", ":effects"];

impl<'a> Reader<'a> {
    /// Reads the tasks, then the actions, then the methods, which use both.
    pub(super) fn read_operators(&mut self, domain: &Outline<'a>) {
        for section in domain.all(":task") {
            self.has_lost_symbol |= self.read_task(section).is_none();
        }
        for (section, is_durative) in domain.operators([":action", ":durative-action"]) {
            self.has_lost_symbol |= self.read_action(section, is_durative).is_none();
        }
        let methods = || domain.operators([":method", ":durative-method"]);
        let names = methods().filter_map(|(section, _)| section.tail().next()?.word());
        self.methods = names.map(|name| (name, ())).collect();
        let mut seen = FxHashSet::default();
        for (section, is_durative) in methods() {
            self.read_method(section, is_durative, &mut seen);
        }
    }

    /// Takes the name of `what` off `items`, which are those of `section`.
    pub(super) fn name(
        &mut self,
        section: Sexp<'a>,
        items: &mut Items<'a>,
        what: &str,
    ) -> Option<&'a str> {
        declared_name(items.next().unwrap_or(section), what, &mut self.report)
    }

    /// Declares a task or an action. The two kinds share one namespace.
    fn declare_symbol(&mut self, name: &'a str, symbol: Symbol, at: Sexp<'a>) {
        if self.scope.is_damaged || self.scope.lacks_variable {
            self.damaged.insert(Callee::Symbol(symbol));
        }
        if let Err(earlier) = self.symbols.declare(name, symbol) {
            self.damaged.insert(Callee::Symbol(earlier));
            self.has_lost_symbol = true;
            let message = format!("{} is declared twice", quote(name));
            let hint = "every task and every action needs a name of its own";
            self.report.error(at, message, hint);
        }
    }

    fn read_task(&mut self, section: Sexp<'a>) -> Option<()> {
        let mut items = section.tail();
        let name = self.name(section, &mut items, "a task")?;
        let [parameters, precondition, effect] =
            self.fields(items, [PARAMETERS, PRECONDITION, EFFECT]);
        for (what, note, hint) in [
            (
                "precondition",
                precondition,
                "if it must hold, move it to the task's methods",
            ),
            ("effect", effect, "only actions change the state"),
        ] {
            if let Some(note) = note.filter(|note| !note.is_empty()) {
                let message =
                    || format!("the {what} of the compound task {} is ignored", quote(name));
                self.report.warn(what, note, message, hint);
            }
        }
        self.bind_list(parameters);
        self.declare_symbol(
            name,
            Symbol::Task(TaskId::new(self.model.tasks.len())),
            section,
        );
        let spot = self.spot(section);
        self.model.tasks.push(Task {
            name: name.into(),
            parameters: self.scope.finish(),
            methods: Vec::new(),
            spot,
        });
        Some(())
    }

    fn read_action(&mut self, section: Sexp<'a>, is_durative: bool) -> Option<()> {
        let mut items = section.tail();
        let name = self.name(section, &mut items, "an action")?;
        let id = ActionId::new(self.model.actions.len());
        let mut action = Action {
            name: name.into(),
            spot: self.spot(section),
            ..Action::default()
        };
        if is_durative {
            let [parameters, duration, condition, effect] =
                self.fields(items, [PARAMETERS, DURATION, CONDITION, EFFECT]);
            action.parameter_count = self.bind_list(parameters);
            if let Some(duration) = duration {
                self.read_duration(duration, action.duration.insert(Vec::new()));
            } else if !self.scope.is_damaged {
                let message = format!("the durative action {} has no `:duration`", quote(name));
                let hint = "add `:duration (= ?duration NUMBER)`";
                self.report.error(section, message, hint);
            }
            self.numbers.has_duration = true;
            let halves = self.halves(condition, effect);
            self.numbers.has_duration = false;
            self.durative.push((id, section, halves));
            self.model.has_durative_action = true;
        } else {
            let [parameters, precondition, effect] =
                self.fields(items, [PARAMETERS, PRECONDITION, EFFECT]);
            action.parameter_count = self.bind_list(parameters);
            action.precondition = self.condition(precondition);
            action.effects = effect
                .map(|effect| self.effects(effect))
                .unwrap_or_default();
        }
        self.declare_symbol(name, Symbol::Action(id), section);
        action.costs = std::mem::take(&mut self.scope.costs);
        action.variables = self.scope.finish();
        self.model.actions.push(action);
        Some(())
    }

    /// `seen` has the task and the name of each earlier method.
    fn read_method(
        &mut self,
        section: Sexp<'a>,
        is_durative: bool,
        seen: &mut FxHashSet<(TaskId, &'a str)>,
    ) -> Option<()> {
        let mut items = section.tail();
        let name = self.name(section, &mut items, "a method")?;
        let spot = self.spot(section);
        let keywords = [
            PARAMETERS,
            &[":task"],
            if is_durative { CONDITION } else { PRECONDITION },
            SUBTASKS,
            ORDERED_SUBTASKS,
            ORDERING,
            CONSTRAINTS,
            EFFECT,
            DURATION,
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
            duration,
        ] = self.fields(items, keywords);
        for (feature, item) in [(METHOD_EFFECTS, effect), (METHOD_TIMES, duration)] {
            if let Some(item) = item.filter(|item| !item.is_empty()) {
                feature.refuse(item, &mut self.report);
            }
        }
        let is_damaged = self.scope.is_damaged;
        let parameter_count = self.bind_list(parameters);
        let head = task.and_then(|task| self.call(task, false));
        let text = NetworkText {
            subtasks,
            ordered_subtasks,
            ordering,
            constraints,
            precondition,
            is_durative,
        };
        let network = self.network(text, parameter_count);
        if is_damaged {
            return None;
        }
        let Some(task_text) = task else {
            let message = format!("the method {} has no `:task`", quote(name));
            self.report
                .error(section, message, "add `:task (TASK ARGUMENT...)`");
            return None;
        };
        let Subtask {
            symbol: Symbol::Task(task),
            args,
            spot: task_spot,
        } = head?
        else {
            let message = format!("the method {} decomposes an action", quote(name));
            self.report
                .error(task_text, message, "`:task` must name a compound task");
            return None;
        };
        if !seen.insert((task, name)) {
            let message = format!("the method {} is declared twice", quote(name));
            let hint = "a plan could not tell them apart: rename one";
            self.report.error(section, message, hint);
        }
        self.model.tasks[task.index()]
            .methods
            .push(MethodId::new(self.model.methods.len()));
        self.model.methods.push(Method {
            name: name.into(),
            task,
            task_args: args,
            task_spot,
            network,
            spot,
        });
        Some(())
    }
}
