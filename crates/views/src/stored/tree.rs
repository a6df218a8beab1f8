//! A stored plan's actions and decomposition, read without its domain.

use std::collections::HashMap;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::order::{Action, PlanActionId};
use htnflex_base::plan_line::{self, Line};
use htnflex_store::result::{Document, Plan};
use htnflex_store::status::Failure;

use super::words::{damaged, shown};

htnflex_base::ids! {
    /// An action or a task. The actions come first.
    pub NodeId;
}

/// A plan's decomposition tree. Every action and task occurs exactly once below `roots`.
pub struct Tree<'a> {
    pub plan: &'a Plan,
    pub tasks: Vec<Task<'a>>,
    /// The top-level tasks. In a plan without a decomposition, these are all the actions. The actions that a
    /// repair has abandoned come last.
    pub roots: Vec<NodeId>,
    /// The `root` line and the tasks' lines, as they are stored.
    pub lines: Vec<&'a str>,
    /// The node for each id that the plan's text uses.
    nodes: HashMap<u64, NodeId>,
}

/// A compound task, with the method that decomposed it.
pub struct Task<'a> {
    pub id: u64,
    /// Its name and arguments.
    pub text: String,
    pub method: &'a str,
    pub children: Vec<NodeId>,
}

impl<'a> Tree<'a> {
    pub fn new(document: &Document, plan: &'a Plan) -> Result<Self, Failure> {
        let lines = plan.text.lines().map(str::trim).filter(|it| !it.is_empty());
        let lines = lines.skip_while(|line| !plan_line::is_root(line));
        let mut tree = Self {
            plan,
            tasks: Vec::new(),
            roots: NodeId::range(plan.actions.len()).collect(),
            lines: lines.take_while(|&line| line != "<==").collect(),
            nodes: HashMap::new(),
        };
        let (mut words, mut child_lists) = (Vec::new(), Vec::new());
        for text in &tree.lines {
            match plan_line::parse_written(text, &mut words) {
                Ok(Line::Root) if child_lists.is_empty() => child_lists.push(words.split_off(1)),
                Ok(Line::Task { id, arrow }) => {
                    tree.tasks.push(Task {
                        id,
                        text: words[1..arrow].join(" "),
                        method: words[arrow + 1],
                        children: Vec::new(),
                    });
                    child_lists.push(words.split_off(arrow + 2));
                }
                _ => return Err(damaged(format_args!("`{:.200}` is no task", shown(text)))),
            }
        }
        let ids = plan.actions.iter().map(|action| action.id);
        for (id, node) in ids
            .chain(tree.tasks.iter().map(|task| task.id))
            .zip((0..).map(NodeId))
        {
            if tree.nodes.insert(id, node).is_some() {
                return Err(damaged(format_args!("its plan has the id {id} twice")));
            }
        }
        if let Some((roots, child_lists)) = child_lists.split_first() {
            let abandoned = document.repair.iter().flat_map(|it| &it.abandoned);
            let abandoned: Vec<_> = abandoned.map(u64::to_string).collect();
            let roots: Vec<_> = roots
                .iter()
                .copied()
                .chain(abandoned.iter().map(String::as_str))
                .collect();
            tree.link(&roots, child_lists)?;
        }
        Ok(tree)
    }

    /// Resolves the ids of each task's children, and checks that they form a tree over all nodes.
    fn link(&mut self, roots: &[&str], child_lists: &[Vec<&str>]) -> Result<(), Failure> {
        let no_tree = || damaged("the decomposition of its plan is no tree over the actions");
        let mut unplaced = self.nodes.clone();
        let mut place = |ids: &[&str]| {
            let nodes = ids.iter().map(|id| unplaced.remove(&id.parse().ok()?));
            nodes.collect::<Option<Vec<NodeId>>>().ok_or_else(no_tree)
        };
        self.roots = place(roots)?;
        for (task, children) in self.tasks.iter_mut().zip(child_lists) {
            task.children = place(children)?;
        }
        if self.downwards().count() == self.nodes.len() {
            Ok(())
        } else {
            Err(no_tree())
        }
    }

    pub fn action_count(&self) -> u32 {
        self.plan.actions.len() as u32
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The action or task that has this id in the plan's text.
    pub fn node(&self, id: u64) -> Option<NodeId> {
        self.nodes.get(&id).copied()
    }

    pub fn action(&self, index: PlanActionId) -> &'a Action {
        &self.plan.actions[index.index()]
    }

    pub fn action_index(&self, id: u64) -> Option<PlanActionId> {
        self.as_action(self.node(id)?)
    }

    /// The action that `node` is, or `None` if it is a task.
    pub fn as_action(&self, node: NodeId) -> Option<PlanActionId> {
        (node.0 < self.action_count()).then_some(PlanActionId(node.0))
    }

    pub fn actions(&self) -> impl DoubleEndedIterator<Item = PlanActionId> + use<> {
        PlanActionId::range(self.plan.actions.len())
    }

    /// The task that `node` is, or `None` if it is an action.
    pub fn task(&self, node: NodeId) -> Option<&Task<'a>> {
        let index = node.0.checked_sub(self.action_count())?;
        self.tasks.get(index as usize)
    }

    pub fn task_with_id(&self, id: u64) -> Option<&Task<'a>> {
        self.task(self.node(id)?)
    }

    pub fn children(&self, node: NodeId) -> &[NodeId] {
        self.task(node).map_or(&[], |task| &task.children)
    }

    /// The top-level tasks. A lone one would say nothing about its actions, so its subtasks stand in for it.
    pub fn top_tasks(&self) -> impl Iterator<Item = NodeId> {
        let is_task = |node: &NodeId| self.task(*node).is_some();
        let mut tops = self.roots.as_slice();
        while let [only] = *tops
            && self.children(only).iter().any(is_task)
        {
            tops = self.children(only);
        }
        tops.iter().copied().filter(is_task)
    }

    /// All nodes, each task before what is below it.
    pub fn downwards(&self) -> impl Iterator<Item = NodeId> {
        self.roots.iter().flat_map(|&root| self.subtree(root))
    }

    /// Gives each action a value, and each task the join of its actions' values. A task without actions has none.
    pub fn upwards<T: Copy>(
        &self,
        value: impl Fn(PlanActionId) -> T,
        join: impl Fn(T, T) -> T,
    ) -> IdVec<NodeId, Option<T>> {
        let mut values = id_vec![None; self.node_count()];
        for node in self.downwards().collect::<Vec<_>>().into_iter().rev() {
            let below = self.children(node).iter().filter_map(|&it| values[it]);
            values[node] = self.as_action(node).map(&value).or(below.reduce(&join));
        }
        values
    }

    /// The id of an action or a task, and its name and arguments as they are stored.
    pub fn id_and_text(&self, node: NodeId) -> (u64, String) {
        if let Some(task) = self.task(node) {
            return (task.id, task.text.clone());
        }
        let action = PlanActionId(node.0);
        (
            self.action(action).id,
            self.words(action).collect::<Vec<_>>().join(" "),
        )
    }

    /// `node` and all that is below it.
    pub fn subtree(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![node];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(self.children(node));
            Some(node)
        })
    }

    /// An action's name and arguments, as they are stored.
    pub fn words(&self, action: PlanActionId) -> impl Iterator<Item = &'a str> + use<'a> {
        let Action { name, args, .. } = self.action(action);
        std::iter::once(name).chain(args).map(String::as_str)
    }

    /// An action's name and arguments, fit to show.
    pub fn text(&self, action: PlanActionId) -> String {
        shown(&self.words(action).collect::<Vec<_>>().join(" "))
    }

    /// An action's id, name and arguments, fit to show.
    pub fn label(&self, action: PlanActionId) -> String {
        format!("{} {}", self.action(action).id, self.text(action))
    }
}
