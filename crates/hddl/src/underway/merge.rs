//! Puts a plan for a residual problem together with the past, as one plan for the original problem.

use std::collections::{BTreeSet, VecDeque};

use htnflex_base::ids::IdVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::progress::Underway;
use super::residual::{Remnant, Residual};
use crate::plan::{Children, Node, Plan, PlanActionId, PlanTask, PlanTaskId};

/// A plan for the whole shift.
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
#[derive(Clone, Copy)]
enum Source {
    Old(Node),
    New(Node),
}

impl Underway<'_> {
    /// `found` is a plan of whole actions for `residual`, and lists children as the methods do. Its nodes keep their ids.
    pub fn merge(&self, residual: &Residual, found: &Plan) -> Merged {
        let mut merged = Merged {
            plan: Plan::default(),
            begun: BTreeSet::new(),
            redone: BTreeSet::new(),
            kept: FxHashSet::default(),
        };
        let mut started: Vec<_> = self
            .plan
            .actions
            .iter_enumerated()
            .filter_map(|(index, step)| Some((self.history.span(step.id)?.start, index)))
            .collect();
        started.sort_unstable();
        let mut of_old = FxHashMap::default();
        for (_, index) in started {
            let node = Node::Action(
                merged
                    .plan
                    .actions
                    .push_and_get_key(self.plan.actions[index].clone()),
            );
            of_old.insert(Node::Action(index), node);
            merged.kept.insert(node);
        }
        let is_rest = |index: PlanActionId| {
            residual
                .resumed
                .rests
                .contains_key(&found.actions[index].action)
        };
        let add = |index| {
            (!is_rest(index)).then(|| {
                Node::Action(
                    merged
                        .plan
                        .actions
                        .push_and_get_key(found.actions[index].clone()),
                )
            })
        };
        let of_new: IdVec<PlanActionId, _> = found.actions.keys().map(add).collect();
        let Some(new_roots) = &found.roots else {
            return merged;
        };

        // Each node of the residual plan takes the place of one of the old plan's, but a rest leaves that as it is.
        let sources = |old: &[Option<Node>], places: &[usize], new: &[Node]| {
            let mut sources: Vec<_> = old.iter().map(|it| it.map(Source::Old)).collect();
            for (&place, &node) in places.iter().zip(new) {
                if !matches!(node, Node::Action(index) if is_rest(index)) {
                    sources[place] = Some(Source::New(node));
                }
            }
            sources.into_iter().flatten().collect::<Vec<_>>()
        };
        let (mut roots, mut pending) =
            (Children::new(), VecDeque::<(Option<PlanTaskId>, _)>::new());
        pending.extend(
            sources(&self.roots, &residual.root_places, new_roots)
                .into_iter()
                .map(|it| (None, it)),
        );
        while let Some((parent, mut source)) = pending.pop_front() {
            let remnant = |source| match source {
                Source::New(Node::Task(index)) => Some((
                    &found.tasks[index],
                    residual.remnants.get(&found.tasks[index].task)?,
                )),
                Source::New(Node::Action(_)) | Source::Old(_) => None,
            };
            if let Some((task, remnant)) = remnant(source)
                && Some(task.method) == remnant.again
            {
                merged.redone.insert(remnant.task);
                source = Source::New(task.children[0]);
            }
            let (node, below) = match (source, remnant(source)) {
                (
                    _,
                    Some((
                        task,
                        Remnant {
                            task: old, places, ..
                        },
                    )),
                ) => {
                    let children: Vec<_> = self.plan.tasks[*old]
                        .children
                        .iter()
                        .copied()
                        .map(Some)
                        .collect();
                    (
                        self.keep(*old, &mut merged),
                        sources(&children, places, &task.children),
                    )
                }
                (Source::Old(Node::Task(old)), None) => {
                    let children = self.plan.tasks[old].children.iter().copied();
                    (
                        self.keep(old, &mut merged),
                        children.map(Source::Old).collect(),
                    )
                }
                (Source::New(Node::Task(index)), None) => {
                    let children = found.tasks[index].children.iter().copied();
                    (
                        merged.add(&found.tasks[index]),
                        children.map(Source::New).collect(),
                    )
                }
                (Source::Old(action), None) => (of_old[&action], Vec::new()),
                (Source::New(Node::Action(index)), None) => {
                    (of_new[index].expect("a rest is no source"), Vec::new())
                }
            };
            parent
                .map_or(&mut roots, |it| &mut merged.plan.tasks[it].children)
                .push(node);
            pending.extend(below.into_iter().map(|it| (node.task(), it)));
        }
        merged.plan.roots = Some(roots);
        merged.find_begun();
        merged
    }

    fn keep(&self, task: PlanTaskId, merged: &mut Merged) -> Node {
        let node = merged.add(&self.plan.tasks[task]);
        merged.kept.insert(node);
        node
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
            Some((Vec::from_iter(old.subtree(was?)), new.subtree(is).collect()))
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
