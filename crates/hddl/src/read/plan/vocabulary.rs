//! Resolves the names in a plan. Some planners print each `-` of a name as `_`, so that spelling is
//! accepted too.

use std::sync::OnceLock;

use htnflex_base::plan_line::words;
use rustc_hash::FxHashMap;

use crate::model::{ActionId, MethodId, ObjectId, Problem, TaskId};
use crate::read::names::Names;

/// One namespace, in which a `_` may stand for each `-` of a name if nothing else matches.
#[derive(Clone)]
pub struct Index<'a, Id> {
    declared: Names<'a, Id>,
    /// The names with `_` for `-`, once as they are and once in lower case. `None` marks an
    /// ambiguous one.
    underscored: OnceLock<[FxHashMap<String, Option<Id>>; 2]>,
}

impl<'a, Id: Copy> Index<'a, Id> {
    pub fn get(&self, name: &str) -> Option<Id> {
        self.declared.get(name).or_else(|| self.with_dashes(name))
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.declared.names()
    }

    fn with_dashes(&self, name: &str) -> Option<Id> {
        name.contains('_').then_some(())?;
        let [exact, lower] = self.underscored.get_or_init(|| {
            [str::to_owned, str::to_lowercase].map(|spell| {
                let mut ids = FxHashMap::default();
                for name in self.names() {
                    ids.entry(spell(&name.replace('-', "_")))
                        .and_modify(|earlier| *earlier = None)
                        .or_insert(self.declared.exact(name));
                }
                ids
            })
        });
        *exact
            .get(name)
            .or_else(|| lower.get(&name.to_lowercase()))?
    }
}

impl<'a, Id> From<Names<'a, Id>> for Index<'a, Id> {
    fn from(declared: Names<'a, Id>) -> Self {
        Self {
            declared,
            underscored: OnceLock::new(),
        }
    }
}

/// The names that a plan can use.
pub struct Vocabulary<'a> {
    pub problem: &'a Problem,
    pub objects: Index<'a, ObjectId>,
    pub actions: Index<'a, ActionId>,
    pub tasks: Index<'a, TaskId>,
    /// The methods of each task, since methods of different tasks may share a name.
    methods: Vec<OnceLock<Index<'a, MethodId>>>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            objects: Names::of(&problem.objects, |object| &object.name).into(),
            actions: Names::of(&problem.actions, |action| &action.name).into(),
            tasks: Names::of(&problem.tasks, |task| &task.name).into(),
            methods: vec![OnceLock::new(); problem.tasks.len()],
        }
    }

    pub fn methods(&self, task: TaskId) -> &Index<'a, MethodId> {
        self.methods[task.index()].get_or_init(|| {
            let methods = self.problem[task].methods.iter();
            let named = methods.map(|&id| (&*self.problem[id].name, id));
            named.collect::<Names<_>>().into()
        })
    }

    /// Whether `name` is the task that some planners wrap round the initial tasks.
    pub fn is_top(&self, name: &str) -> bool {
        name.eq_ignore_ascii_case("__top") && self.tasks.get(name).is_none()
    }

    pub fn is_task_or_action(&self, name: &str) -> bool {
        self.tasks.get(name).is_some() || self.actions.get(name).is_some() || self.is_top(name)
    }

    /// Whether `call` is an action with as many objects as it takes.
    pub fn is_ground_action(&self, call: &str) -> bool {
        let action = words(call).next().and_then(|name| self.actions.get(name));
        let mut arguments = words(call).skip(1);
        action.is_some_and(|id| self.problem[id].parameter_count + 1 == words(call).count())
            && arguments.all(|word| self.objects.get(word).is_some())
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
        let methods: Index<MethodId> =
            Names::of(&self.problem.methods, |method| &method.name).into();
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
