//! Finds the task whose method may order two actions. That is their lowest common ancestor in the
//! decomposition tree, which skew-binary jump pointers (Myers, 1983) find in logarithmic time.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_hddl::plan::{PlanActionId, PlanTaskId};
use rustc_hash::FxHashSet;

htnflex_base::ids! {
    /// A node of the decomposition tree: the actions, then the tasks, then the root.
    pub(crate) TreeNode;
}

/// The decomposition tree, with the orderings among the children of each task.
#[derive(Clone, Debug)]
pub struct Ancestry {
    action_count: u32,
    links: IdVec<TreeNode, Link>,
    /// The siblings that a method puts directly after each node, ascending.
    later: Lists<TreeNode, TreeNode>,
    /// The part of `later` that has no actions below it.
    later_empty: Lists<TreeNode, TreeNode>,
}

/// The way up from a node. `jump` leads to an ancestor that is chosen so that any depth can be
/// reached in a logarithmic number of hops.
#[derive(Clone, Copy, Debug)]
struct Link {
    parent: TreeNode,
    jump: TreeNode,
    depth: u32,
}

impl Ancestry {
    /// `descent` has `(parent, child)` for every node but the root, parents first. `ordered` has
    /// the pairs of siblings that a method orders, and `is_empty` tells whether a node has no
    /// actions.
    pub(crate) fn new(
        action_count: u32,
        descent: &[(TreeNode, TreeNode)],
        mut ordered: Vec<(TreeNode, TreeNode)>,
        is_empty: impl Fn(TreeNode) -> bool,
    ) -> Self {
        let count = descent.len() + 1;
        ordered.sort_unstable();
        let pairs = ordered.iter().copied();
        let before_empty = pairs.clone().filter(|&(_, later)| is_empty(later));
        Self {
            action_count,
            links: links(descent),
            later: Lists::grouped(count, pairs),
            later_empty: Lists::grouped(count, before_empty),
        }
    }

    /// Returns the lowest task above two different actions, or `None` for the initial task network.
    /// It also returns whether that task's method puts the subtask with `first` directly before the
    /// one with `second`. Subtasks without actions may stand between them.
    pub fn meeting(&self, first: PlanActionId, second: PlanActionId) -> (Option<PlanTaskId>, bool) {
        let (left, right) = self.siblings_above(TreeNode(first.0), TreeNode(second.0));
        let link = self.links[left];
        let task = (link.depth > 1).then(|| PlanTaskId(link.parent.0 - self.action_count));
        (task, self.is_next_sibling(left, right))
    }

    /// The children of the lowest common ancestor that lead to `first` and to `second`.
    fn siblings_above(&self, first: TreeNode, second: TreeNode) -> (TreeNode, TreeNode) {
        let depth = self.links[first].depth.min(self.links[second].depth);
        let (mut left, mut right) = (self.climb(first, depth), self.climb(second, depth));
        while self.links[left].parent != self.links[right].parent {
            let (a, b) = (self.links[left], self.links[right]);
            (left, right) = if a.jump == b.jump {
                (a.parent, b.parent)
            } else {
                (a.jump, b.jump)
            };
        }
        (left, right)
    }

    /// The ancestor of `node` at `depth`.
    fn climb(&self, mut node: TreeNode, depth: u32) -> TreeNode {
        while self.links[node].depth > depth {
            let link = self.links[node];
            node = if self.links[link.jump].depth >= depth {
                link.jump
            } else {
                link.parent
            };
        }
        node
    }

    /// Whether `to` comes directly after `from`, apart from siblings without actions.
    fn is_next_sibling(&self, mut from: TreeNode, to: TreeNode) -> bool {
        let (mut todo, mut seen) = (Vec::new(), FxHashSet::default());
        while self.later[from].binary_search(&to).is_err() {
            todo.extend(
                self.later_empty[from]
                    .iter()
                    .filter(|&&node| seen.insert(node)),
            );
            let Some(next) = todo.pop() else { return false };
            from = next;
        }
        true
    }
}

fn links(descent: &[(TreeNode, TreeNode)]) -> IdVec<TreeNode, Link> {
    let root = TreeNode::new(descent.len());
    let top = Link {
        parent: root,
        jump: root,
        depth: 0,
    };
    let mut links: IdVec<TreeNode, _> = id_vec![top; descent.len() + 1];
    for &(parent, child) in descent {
        let near = links[parent];
        let far = links[near.jump];
        let is_even = near.depth - far.depth == far.depth - links[far.jump].depth;
        let jump = if is_even { far.jump } else { parent };
        links[child] = Link {
            parent,
            jump,
            depth: near.depth + 1,
        };
    }
    links
}
