//! Puts a plan for a residual problem together with the past, as one plan for the original problem.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::History;
use super::progress::Underway;
use super::residual::Residual;
use crate::plan::{Children, Node, Plan, PlanTask, PlanTaskId};

/// A plan for the whole shift.
#[derive(Default)]
pub struct Merged {
    /// It has the started actions by their starts, and then the others as the residual plan has them.
    pub plan: Plan,
    /// The ids of the tasks that have begun or are done, although no action below them has started.
    pub begun: BTreeSet<u64>,
    /// The tasks of the old plan that have begun and are done again.
    pub redone: BTreeSet<PlanTaskId>,
    /// The nodes that come from the old plan, and not from the residual one.
    kept: FxHashSet<Node>,
}

/// A node of the old plan, or of the residual one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Old(Node),
    New(Node),
}

struct Merger<'a> {
    old: &'a Plan,
    residual: &'a Residual,
    found: &'a Plan,
    /// Where each action stands in the merged plan. A rest is not among them, since its whole action is.
    actions: FxHashMap<Source, Node>,
    merged: Merged,
}

impl Merger<'_> {
    fn add_actions(&mut self, history: &History) {
        let started = self.old.actions.iter_enumerated();
        let mut started: Vec<_> = started
            .filter_map(|(index, step)| Some((history.span(step.id)?.start, index)))
            .collect();
        started.sort_unstable();
        let actions = &mut self.merged.plan.actions;
        for (_, index) in started {
            let node = Node::Action(actions.push_and_get_key(self.old.actions[index].clone()));
            self.actions.insert(Source::Old(Node::Action(index)), node);
            self.merged.kept.insert(node);
        }
        for (index, step) in self.found.actions.iter_enumerated() {
            if !self.residual.resumed.rests.contains_key(&step.action) {
                let node = Node::Action(actions.push_and_get_key(step.clone()));
                self.actions.insert(Source::New(Node::Action(index)), node);
            }
        }
    }

    /// The `old` nodes, with the `new` ones at these `places`. A rest leaves its place to the action that has started.
    fn sources(
        &self,
        old: impl Iterator<Item = Option<Node>>,
        places: &[usize],
        new: &[Node],
    ) -> Vec<Source> {
        let mut sources: Vec<_> = old.map(|node| node.map(Source::Old)).collect();
        for (&place, &node) in places.iter().zip(new) {
            if node.task().is_some() || self.actions.contains_key(&Source::New(node)) {
                sources[place] = Some(Source::New(node));
            }
        }
        sources.into_iter().flatten().collect()
    }

    /// Builds the decomposition from the top down.
    fn add_tasks(&mut self, roots: Vec<Source>) {
        let mut pending: VecDeque<(Option<PlanTaskId>, _)> =
            roots.into_iter().map(|root| (None, root)).collect();
        let mut roots = Children::new();
        while let Some((parent, source)) = pending.pop_front() {
            let (node, below) = self.add(source);
            parent
                .map_or(&mut roots, |parent| {
                    &mut self.merged.plan.tasks[parent].children
                })
                .push(node);
            pending.extend(below.into_iter().map(|child| (node.task(), child)));
        }
        self.merged.plan.roots = Some(roots);
        self.merged.find_begun();
    }

    /// Returns the merged plan's node for `source`, and the sources of its children.
    fn add(&mut self, source: Source) -> (Node, Vec<Source>) {
        let (old, found) = (self.old, self.found);
        let task = match source {
            Source::New(Node::Task(index)) => &found.tasks[index],
            Source::Old(Node::Task(index)) => {
                let task = &old.tasks[index];
                return (
                    self.merged.keep(task),
                    task.children.iter().copied().map(Source::Old).collect(),
                );
            }
            Source::Old(Node::Action(_)) | Source::New(Node::Action(_)) => {
                return (self.actions[&source], Vec::new());
            }
        };
        match self.residual.remnants.get(&task.task) {
            None => (
                self.merged.add(task),
                task.children.iter().copied().map(Source::New).collect(),
            ),
            Some(remnant) if Some(task.method) == remnant.again => {
                self.merged.redone.insert(remnant.task);
                self.add(Source::New(task.children[0]))
            }
            Some(remnant) => {
                let begun = &old.tasks[remnant.task];
                let children = begun.children.iter().copied().map(Some);
                (
                    self.merged.keep(begun),
                    self.sources(children, &remnant.places, &task.children),
                )
            }
        }
    }
}

impl Underway<'_> {
    /// `found` is a plan of whole actions for `residual`, and lists children as the methods do. Its nodes keep their ids.
    pub fn merge(&self, residual: &Residual, found: &Plan) -> Merged {
        let mut merger = Merger {
            old: self.plan,
            residual,
            found,
            actions: FxHashMap::default(),
            merged: Merged::default(),
        };
        merger.add_actions(self.history);
        if let Some(roots) = &found.roots {
            merger.add_tasks(merger.sources(
                self.roots.iter().copied(),
                &residual.root_places,
                roots,
            ));
        }
        merger.merged
    }

    /// Gives each node from the residual plan the id of an old one with the same name and arguments, if it can: of one
    /// in the same initial task, or else of any. The others get ids from `next_id` on.
    pub fn renumber(&self, merged: &mut Merged, mut next_id: u64) {
        let (old, new) = (self.plan, &merged.plan);
        let mut taken: FxHashSet<u64> = merged.kept.iter().map(|&node| new.id(node)).collect();
        let mut ids: FxHashMap<Node, u64> = merged
            .kept
            .iter()
            .map(|&node| (node, new.id(node)))
            .collect();
        let pairs = self.roots.iter().zip(new.roots.iter().flatten());
        let of_tasks = pairs.filter_map(|(&was, &is)| {
            Some((old.subtree(was?).collect(), new.subtree(is).collect()))
        });
        let all = |plan: &Plan| -> Vec<Node> {
            let actions = plan.actions.keys().map(Node::Action);
            actions.chain(plan.tasks.keys().map(Node::Task)).collect()
        };
        for (old_nodes, new_nodes) in of_tasks.chain([(all(old), all(new))]) {
            let mut free = FxHashMap::<_, Vec<u64>>::default();
            for node in old_nodes
                .into_iter()
                .rev()
                .filter(|&it| !taken.contains(&old.id(it)))
            {
                free.entry(old.call(node)).or_default().push(old.id(node));
            }
            for node in new_nodes {
                if !ids.contains_key(&node)
                    && let Some(id) = free.get_mut(&new.call(node)).and_then(Vec::pop)
                {
                    ids.insert(node, id);
                    taken.insert(id);
                }
            }
        }
        for node in all(new) {
            let id = ids.get(&node).copied().unwrap_or_else(|| {
                next_id += 1;
                next_id - 1
            });
            match node {
                Node::Action(index) => merged.plan.actions[index].id = id,
                Node::Task(index) => merged.plan.tasks[index].id = id,
            }
        }
    }
}

impl Merged {
    fn add(&mut self, task: &PlanTask) -> Node {
        let children = Children::new();
        Node::Task(self.plan.tasks.push_and_get_key(PlanTask {
            children,
            ..task.clone()
        }))
    }

    fn keep(&mut self, task: &PlanTask) -> Node {
        let node = self.add(task);
        self.kept.insert(node);
        node
    }

    fn find_begun(&mut self) {
        let mut started: FxHashSet<_> = self
            .kept
            .iter()
            .copied()
            .filter(|it| it.task().is_none())
            .collect();
        // Each task stands before its children.
        for (index, task) in self.plan.tasks.iter_enumerated().rev() {
            if task.children.iter().any(|child| started.contains(child)) {
                started.insert(Node::Task(index));
            } else if self.kept.contains(&Node::Task(index)) {
                self.begun.insert(task.id);
            }
        }
    }
}
