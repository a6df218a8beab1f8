//! Builds the residual problem, and what is left of the old plan in its terms.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::progress::{Binding, Underway};
use super::remnant::Remnant;
use crate::model::{ActionId, Network, Problem, Spot, Subtask, Symbol, TaskId, Term, VariableId};
use crate::plan::{Args, Node, Plan, PlanAction, PlanTask, PlanTaskId, Span};
use crate::time::{Resumed, TimeModel};

/// What is left of a problem.
pub struct Residual {
    pub problem: Arc<Problem>,
    /// What is left of the old plan, with its old ids and times: first the rests, and then the actions that have
    /// not started. A task that is redone has its old subtree. The guide need not be valid, and has no `roots`.
    pub guide: Plan,
    /// For each initial task of this problem, its node in the guide, unless it is new.
    pub roots: Vec<Option<Node>>,
    /// For the first initial tasks, their indexes in the original problem. The others are abandoned rests.
    pub root_places: Vec<usize>,
    pub(super) remnants: FxHashMap<TaskId, Remnant>,
    pub(super) resumed: Arc<Resumed>,
}

impl Residual {
    /// Each rest, with the action that it is the rest of.
    pub fn rests(&self) -> Vec<(ActionId, ActionId)> {
        let rests = self.resumed.rests.iter();
        rests.map(|(&rest, &(whole, _))| (rest, whole)).collect()
    }

    /// The guide as a plan for this problem, unless some initial task is new.
    pub fn old_plan(&self) -> Option<Plan> {
        let roots = self.roots.iter().copied().collect::<Option<_>>()?;
        Some(Plan {
            roots: self.problem.has_htn.then_some(roots),
            times: [].into(),
            ..self.guide.clone()
        })
    }

    /// The model of time that the `original` one amounts to for this problem.
    pub fn time_model(&self, original: &TimeModel) -> TimeModel<'_> {
        original.resumed(&self.problem, Arc::clone(&self.resumed))
    }
}

/// How an action or a task of the old plan stands in the residual problem. One that is done has no part in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    /// As it is, since it has not begun or is redone.
    Whole,
    /// As its rest or its remnant.
    Begun,
}

/// An action or a task that is left.
#[derive(Clone)]
pub(super) struct Left {
    pub subtask: Subtask,
    /// Its node in the guide.
    node: Node,
    /// It is a rest or has one below it, so nothing can come before it any more.
    pub is_running: bool,
}

impl Underway<'_> {
    /// The problem in which each task goes on under its method, but for the `redone` ones.
    pub fn residual(&self, redone: &BTreeSet<PlanTaskId>) -> Residual {
        Builder::new(self, redone, false).finish()
    }

    /// The problem for a planner that knows no clock. The running actions have ended in it, and each task that has
    /// begun may either go on or be done again, even if it is finished.
    pub fn open_residual(&self) -> Residual {
        Builder::new(self, &BTreeSet::new(), true).finish()
    }
}

pub(super) struct Builder<'a> {
    pub old: &'a Underway<'a>,
    redone: &'a BTreeSet<PlanTaskId>,
    pub is_open: bool,
    pub model: Problem,
    guide: Plan,
    pub parts: FxHashMap<Node, Part>,
    left: FxHashMap<Node, Left>,
    pub remnants: FxHashMap<TaskId, Remnant>,
    pub resumed: Resumed,
}

impl<'a> Builder<'a> {
    fn new(old: &'a Underway<'a>, redone: &'a BTreeSet<PlanTaskId>, is_open: bool) -> Self {
        let state = if is_open {
            &old.present.settled
        } else {
            &old.present.state
        };
        Self {
            old,
            redone,
            is_open,
            model: old.starting_in(state),
            guide: Plan::default(),
            parts: FxHashMap::default(),
            left: FxHashMap::default(),
            remnants: FxHashMap::default(),
            resumed: Resumed {
                now: old.history.now,
                lost: old.history.lost.clone(),
                ..Resumed::default()
            },
        }
    }

    fn finish(mut self) -> Residual {
        let (old, original) = (self.old, &self.old.problem.root);
        let tasks = self.find_parts();
        let abandoned = self.add_actions();
        for task in tasks.into_iter().rev() {
            self.add_task(task);
        }
        let (mut binding, mut left) = (Binding::default(), Vec::new());
        for (subtask, &root) in original.subtasks.iter().zip(&old.roots) {
            let own = root.and_then(|root| self.left.get(&root));
            match root.filter(|root| self.parts.get(root) != Some(&Part::Whole)) {
                Some(root) => {
                    old.bind(subtask, root, &mut binding);
                    left.push(own.map(|it| {
                        (
                            Subtask {
                                spot: subtask.spot,
                                ..it.subtask.clone()
                            },
                            own,
                        )
                    }));
                }
                None => left.push(Some((subtask.clone(), own))),
            }
        }
        let states = left.iter().map(|it| {
            it.as_ref()
                .map(|(_, own)| own.is_some_and(|it| it.is_running))
        });
        let (root_places, ordering) = remaining_order(original, &states.collect::<Vec<_>>());
        let abandoned = abandoned
            .iter()
            .filter(|_| old.problem.has_htn)
            .map(|it| (it.subtask.clone(), Some(it)));
        let all = left.into_iter().flatten().chain(abandoned);
        let (mut subtasks, roots): (Vec<_>, _) = all
            .map(|(subtask, own)| (subtask, own.map(|it| it.node)))
            .unzip();
        for arg in subtasks.iter_mut().flat_map(|it| &mut it.args) {
            *arg = bound(*arg, &binding);
        }
        let root = &mut self.model.root;
        root.precondition.substitute(&|term| bound(term, &binding));
        (root.subtasks, root.ordering, root.stated) = (subtasks, ordering, Vec::new());
        Residual {
            problem: self.model.into(),
            guide: self.guide,
            roots,
            root_places,
            remnants: self.remnants,
            resumed: self.resumed.into(),
        }
    }

    fn goes_on(&self, node: Node) -> bool {
        self.old.progress_of(node).has_begun
            && node.task().is_none_or(|it| !self.redone.contains(&it))
    }

    /// Decides the part of each node, from the top down. Returns the tasks that have one, in that order.
    fn find_parts(&mut self) -> Vec<PlanTaskId> {
        let (
            Underway {
                problem,
                plan,
                roots,
                ..
            },
            mut tasks,
        ) = (self.old, Vec::new());
        if plan.roots.is_none() {
            let nodes = plan.actions.keys().map(Node::Action);
            let part = |node| {
                (
                    node,
                    if self.goes_on(node) {
                        Part::Begun
                    } else {
                        Part::Whole
                    },
                )
            };
            self.parts = nodes.map(part).collect();
        }
        let mut pending = vec![(&problem.root, roots.clone(), false)];
        while let Some((network, children, is_all_overtaken)) = pending.pop() {
            // A subtask is *overtaken* if one that comes after it has begun.
            let mut is_overtaken = vec![is_all_overtaken; children.len()];
            for &(before, after) in network.ordering.iter().rev() {
                let has_begun = children[after as usize].is_some_and(|it| self.goes_on(it));
                is_overtaken[before as usize] |= has_begun || is_overtaken[after as usize];
            }
            for (node, is_overtaken) in children.into_iter().zip(is_overtaken) {
                let Some(node) = node else { continue };
                let progress = self.old.progress_of(node);
                if self.goes_on(node) {
                    self.parts.insert(node, Part::Begun);
                    tasks.extend(node.task());
                    pending.extend(node.task().map(|task| {
                        let PlanTask {
                            method, children, ..
                        } = &plan.tasks[task];
                        (
                            &problem[*method].network,
                            children.iter().copied().map(Some).collect(),
                            is_overtaken,
                        )
                    }));
                } else if progress.actions > 0 || progress.has_begun || !is_overtaken {
                    self.parts
                        .extend(plan.subtree(node).map(|it| (it, Part::Whole)));
                    tasks.extend(plan.subtree(node).filter_map(Node::task));
                }
            }
        }
        tasks
    }

    /// Puts the rests and the other actions into the guide. Returns the rests that no task needs any more.
    fn add_actions(&mut self) -> Vec<Left> {
        let (Underway { plan, history, .. }, mut abandoned) = (self.old, Vec::new());
        let actions = plan
            .actions
            .iter_enumerated()
            .map(|(index, step)| (Node::Action(index), step));
        let running = actions
            .clone()
            .filter(|(_, step)| !self.is_open && history.is_running(step.id));
        let mut running: Vec<_> = running
            .filter_map(|(node, step)| Some((node, step, history.span(step.id)?)))
            .collect();
        running.sort_by_key(|&(.., span)| span.end());
        for (node, step, span) in running {
            let action = self.old.add_rest(&mut self.model, step, span);
            self.resumed.rests.insert(action, (step.action, span));
            let rest = self.add_action(
                PlanAction {
                    action,
                    duration: None,
                    ..step.clone()
                },
                Some(span),
                true,
            );
            if self.parts.get(&node) == Some(&Part::Begun) {
                self.left.insert(node, rest);
            } else {
                abandoned.push(rest);
            }
        }
        for (node, step) in actions {
            if self.parts.get(&node) == Some(&Part::Whole) {
                let span = plan.times.get(&step.id).map(|&it| Span {
                    start: it.start.max(history.now),
                    ..it
                });
                let left = self.add_action(step.clone(), span, false);
                self.left.insert(node, left);
            }
        }
        abandoned
    }

    fn add_action(&mut self, step: PlanAction, span: Option<Span>, is_running: bool) -> Left {
        if let Some(span) = span {
            self.guide.times.entry(step.id).or_insert(span);
        }
        Left {
            subtask: ground(
                Symbol::Action(step.action),
                &step.args,
                self.model[step.action].spot,
            ),
            node: Node::Action(
                self.guide
                    .actions
                    .push_and_get_key(PlanAction { line: 0, ..step }),
            ),
            is_running,
        }
    }

    /// Puts a task into the guide, once its children are there, unless nothing is left of it.
    fn add_task(&mut self, index: PlanTaskId) {
        let old = &self.old.plan.tasks[index];
        let left: Vec<_> = old
            .children
            .iter()
            .map(|it| self.left.get(it).cloned())
            .collect();
        let children = left.iter().flatten().map(|it| it.node).collect();
        let mut task = PlanTask {
            children,
            line: 0,
            ..old.clone()
        };
        if self.parts[&Node::Task(index)] == Part::Begun {
            if task.children.is_empty() && !self.is_open {
                return;
            }
            (task.task, task.method) = self.add_remnant(index, &left);
        }
        let own = Left {
            subtask: ground(
                Symbol::Task(task.task),
                &task.args,
                self.model[old.method].spot,
            ),
            node: Node::Task(self.guide.tasks.push_and_get_key(task)),
            is_running: left.iter().flatten().any(|it| it.is_running),
        };
        self.left.insert(Node::Task(index), own);
    }
}

pub(super) fn variable(term: Term) -> Option<VariableId> {
    match term {
        Term::Variable(id) => Some(id),
        Term::Object(_) => None,
    }
}

pub(super) fn bound(term: Term, binding: &Binding) -> Term {
    variable(term)
        .and_then(|id| binding.get(&id))
        .map_or(term, |&it| Term::Object(it))
}

pub(super) fn ground(symbol: Symbol, args: &Args, spot: Spot) -> Subtask {
    let args = args.iter().copied().map(Term::Object).collect();
    Subtask { symbol, args, spot }
}

/// The places of the subtasks of `network` that are left, and the orderings among those. `is_running` has an entry
/// for each that is left. No ordering leads to one that is running, since history has decided that.
pub(super) fn remaining_order(
    network: &Network,
    is_running: &[Option<bool>],
) -> (Vec<usize>, Vec<(u32, u32)>) {
    let places: Vec<_> = (0..is_running.len())
        .filter(|&it| is_running[it].is_some())
        .collect();
    let number = |place: u32| {
        places
            .binary_search(&(place as usize))
            .ok()
            .map(|it| it as u32)
    };
    let mut earlier = vec![BTreeSet::new(); is_running.len()];
    for &(before, after) in &network.ordering {
        // What comes before a subtask that takes no orderings is passed on to those after it.
        let passes_on = is_running[before as usize] != Some(false);
        let passed = if passes_on {
            earlier[before as usize].clone()
        } else {
            BTreeSet::new()
        };
        earlier[after as usize].extend(passed.into_iter().chain(number(before)));
    }
    let waiting = places
        .iter()
        .zip(0..)
        .filter(|&(&place, _)| is_running[place] == Some(false));
    let pairs = waiting
        .flat_map(|(&place, after)| earlier[place].iter().map(move |&before| (before, after)));
    let mut ordering: Vec<_> = pairs.collect();
    ordering.sort_unstable();
    (places, ordering)
}
