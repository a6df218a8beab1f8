//! Resolves the names in a plan.

use std::cell::OnceCell;

use crate::model::{ActionId, MethodId, ObjectId, Problem, TaskId};
use crate::read::names::Names;

/// The names that a plan can use.
pub struct Vocabulary<'a> {
    pub problem: &'a Problem,
    pub objects: Names<'a, ObjectId>,
    pub actions: Names<'a, ActionId>,
    pub tasks: Names<'a, TaskId>,
    /// By task, since methods of different tasks may share a name.
    methods: Vec<OnceCell<Names<'a, MethodId>>>,
}

fn index<T, Id: Copy>(items: &[T], name: fn(&T) -> &str, id: fn(usize) -> Id) -> Names<'_, Id> {
    let entries = items.iter().enumerate();
    entries
        .map(|(index, item)| (name(item), id(index)))
        .collect()
}

impl<'a> Vocabulary<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            objects: index(&problem.objects, |object| &object.name, ObjectId::new),
            actions: index(&problem.actions, |action| &action.name, ActionId::new),
            tasks: index(&problem.tasks, |task| &task.name, TaskId::new),
            methods: vec![OnceCell::new(); problem.tasks.len()],
        }
    }

    pub fn methods(&self, task: TaskId) -> &Names<'a, MethodId> {
        self.methods[task.index()].get_or_init(|| {
            let methods = self.problem[task].methods.iter();
            methods.map(|&id| (&*self.problem[id].name, id)).collect()
        })
    }

    /// Whether `name` is the task that some planners wrap round the initial tasks.
    pub fn is_top(&self, name: &str) -> bool {
        name.eq_ignore_ascii_case("__top") && self.tasks.get(name).is_none()
    }

    pub fn is_task_or_action(&self, name: &str) -> bool {
        self.tasks.get(name).is_some() || self.actions.get(name).is_some() || self.is_top(name)
    }

    /// A name that PANDA made up when it compiled the domain, if `plan` has one.
    pub fn compiled_name<'t>(&self, plan: &'t str) -> Option<&'t str> {
        const MARKS: [&str; 5] = [
            "_splitted_",
            "_splitting_method_",
            "__method_precondition",
            "__immediate_method",
            "__noop",
        ];
        let methods = index(&self.problem.methods, |method| &method.name, MethodId::new);
        let words = plan.split_ascii_whitespace();
        words
            .filter_map(|word| word.split('[').next())
            .find(|name| {
                let is_merged_method = name.starts_with('<') && name.contains(';');
                (is_merged_method
                    || name.contains('_') && MARKS.iter().any(|mark| name.contains(mark)))
                    && !self.is_task_or_action(name)
                    && methods.get(name).is_none()
                    && self.objects.get(name).is_none()
            })
    }
}
