//! How far each task of a plan has got, and which initial task of the problem it stands for.

use std::collections::BTreeSet;

use htnflex_base::ids::{IdVec, id_vec};
use rustc_hash::FxHashMap;

use super::history::{History, Present};
use crate::model::{ObjectId, Problem, Subtask, Term, VariableId};
use crate::plan::{Node, Plan, PlanTaskId};

/// A plan with its history. Its problem may have gained and lost initial tasks since it was made.
pub struct Underway<'a> {
    pub(super) problem: &'a Problem,
    /// Its tasks list their children as the methods do. Abandoned actions are below no task.
    pub(super) plan: &'a Plan,
    pub(super) history: &'a History,
    pub(super) present: &'a Present,
    /// For each initial task of the problem, its node in the plan, unless it is new.
    pub roots: Vec<Option<Node>>,
    pub(super) progress: IdVec<PlanTaskId, Progress>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// An action below it has started, or the precondition of a method in it has been met.
    pub has_begun: bool,
    /// The number of actions below it.
    pub actions: usize,
    /// The number of those that have not started.
    pub waiting: usize,
}

/// The objects that the variables of the initial network stand for.
pub(super) type Binding = FxHashMap<VariableId, ObjectId>;

impl<'a> Underway<'a> {
    /// The decomposition of `plan` must be a tree. `begun` has the ids of the tasks whose method's precondition has
    /// been met, whether or not an action below them has started.
    pub fn new(
        problem: &'a Problem,
        plan: &'a Plan,
        (history, present): (&'a History, &'a Present),
        begun: &BTreeSet<u64>,
    ) -> Self {
        let mut this = Self {
            problem,
            plan,
            history,
            present,
            roots: Vec::new(),
            progress: id_vec![Progress::default(); plan.tasks.len()],
        };
        let roots = plan.roots.as_deref().unwrap_or_default();
        let nodes: Vec<_> = roots.iter().flat_map(|&root| plan.subtree(root)).collect();
        for task in nodes.into_iter().rev().filter_map(Node::task) {
            let mut sum = Progress {
                has_begun: begun.contains(&plan.tasks[task].id),
                ..Progress::default()
            };
            for own in plan.tasks[task]
                .children
                .iter()
                .map(|&it| this.progress_of(it))
            {
                sum.has_begun |= own.has_begun;
                (sum.actions, sum.waiting) = (sum.actions + own.actions, sum.waiting + own.waiting);
            }
            this.progress[task] = sum;
        }
        this.roots = this.match_roots(roots);
        this
    }

    pub(super) fn progress_of(&self, node: Node) -> Progress {
        node.task().map_or_else(
            || {
                let has_begun = self.history.span(self.plan.id(node)).is_some();
                Progress {
                    has_begun,
                    actions: 1,
                    waiting: usize::from(!has_begun),
                }
            },
            |task| self.progress[task],
        )
    }

    /// Matches by place if all tasks fit so. Otherwise each takes the first free one that fits, and those that
    /// have begun choose first.
    fn match_roots(&self, roots: &[Node]) -> Vec<Option<Node>> {
        let (subtasks, mut binding) = (&self.problem.root.subtasks, Binding::default());
        let mut pairs = subtasks.iter().zip(roots);
        if subtasks.len() == roots.len()
            && pairs.all(|(own, &root)| self.bind(own, root, &mut binding))
        {
            return roots.iter().copied().map(Some).collect();
        }
        let (mut matched, mut roots) = (vec![None; subtasks.len()], roots.to_vec());
        binding.clear();
        roots.sort_by_key(|&root| !self.progress_of(root).has_begun);
        for root in roots {
            let fits = |&index: &usize| {
                matched[index].is_none() && self.bind(&subtasks[index], root, &mut binding)
            };
            if let Some(index) = (0..subtasks.len()).find(fits) {
                matched[index] = Some(root);
            }
        }
        matched
    }

    /// Extends `binding` so that an initial task is `node`, if that can be done.
    pub(super) fn bind(&self, subtask: &Subtask, node: Node, binding: &mut Binding) -> bool {
        let ((symbol, args), mut own) = (self.plan.call(node), Binding::default());
        let fits = |(&term, &arg): (&Term, &ObjectId)| match term {
            Term::Object(object) => object == arg,
            Term::Variable(id) => {
                *binding
                    .get(&id)
                    .unwrap_or_else(|| own.entry(id).or_insert(arg))
                    == arg
                    && self
                        .problem
                        .is_a(arg, self.problem.root.variables[id.index()].kind)
            }
        };
        let is_alike = symbol == subtask.symbol && subtask.args.iter().zip(args).all(fits);
        binding.extend(own.into_iter().filter(|_| is_alike));
        is_alike
    }

    /// Whether the plan has just the problem's initial tasks.
    pub fn has_same_tasks(&self) -> bool {
        let old = self.plan.roots.as_deref().unwrap_or_default();
        old.len() == self.roots.len() && self.roots.iter().all(Option::is_some)
    }

    /// The index of the initial task that the action or task with this id is, or is below.
    pub fn root_of(&self, id: u64) -> Option<usize> {
        let has_it = |root: Node| self.plan.subtree(root).any(|it| self.plan.id(it) == id);
        self.roots.iter().position(|root| root.is_some_and(has_it))
    }

    /// The tasks that cannot go on, since what has begun of them ties an action that is left to a lost agent.
    pub fn tied_to_lost(&self) -> BTreeSet<PlanTaskId> {
        let (plan, lost) = (self.plan, &self.history.lost);
        let needs = |top: Node, agent: &ObjectId| {
            let waiting = plan
                .subtree(top)
                .filter(|&it| it.task().is_none() && !self.progress_of(it).has_begun);
            waiting
                .map(|it| plan.call(it).1)
                .any(|args| args.contains(agent))
        };
        let is_tied = |&task: &PlanTaskId| {
            let method = &self.problem[plan.tasks[task].method];
            let children = || {
                method
                    .network
                    .subtasks
                    .iter()
                    .zip(&plan.tasks[task].children)
            };
            let begun = children().filter(|&(_, &child)| self.progress_of(child).has_begun);
            let fixed: Vec<_> = begun
                .flat_map(|(own, _)| &own.args)
                .chain(&method.task_args)
                .collect();
            children().any(|(own, &child)| {
                let mut pairs = own.args.iter().zip(plan.call(child).1);
                pairs.any(|(term, arg)| {
                    lost.contains(arg) && fixed.contains(&term) && needs(child, arg)
                })
            })
        };
        let begun = self
            .progress
            .keys()
            .filter(|&it| self.progress[it].has_begun);
        begun.filter(is_tied).collect()
    }

    /// The smallest task in the initial task with this index that has begun, has actions left to start, and is
    /// neither among the `redone` ones nor below one of them.
    pub fn next_to_redo(&self, root: usize, redone: &BTreeSet<PlanTaskId>) -> Option<PlanTaskId> {
        let (mut pending, mut found) = (Vec::from_iter(self.roots[root]), Vec::new());
        while let Some(node) = pending.pop() {
            let is_open = |task: &PlanTaskId| {
                let own = self.progress[*task];
                own.has_begun && own.waiting > 0 && !redone.contains(task)
            };
            if let Some(task) = node.task().filter(is_open) {
                found.push(task);
                pending.extend(&self.plan.tasks[task].children);
            }
        }
        found
            .into_iter()
            .rev()
            .min_by_key(|&task| self.progress[task].actions)
    }

    /// The initial task with this index, as the problem writes it.
    pub fn spell_root(&self, index: usize) -> String {
        let Subtask { symbol, args, .. } = &self.problem.root.subtasks[index];
        let word = |term: &Term| match *term {
            Term::Object(object) => &*self.problem[object].name,
            Term::Variable(id) => &*self.problem.root.variables[id.index()].name,
        };
        let name = std::iter::once(self.problem.symbol_name(*symbol));
        name.chain(args.iter().map(word))
            .collect::<Vec<_>>()
            .join(" ")
    }
}
