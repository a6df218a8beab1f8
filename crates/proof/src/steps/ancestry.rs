//! Lowest common ancestors by skew-binary jump pointers (Myers, 1983). Two actions go in, and the
//! task whose method may order them comes out.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::{cache, parallel};
use htnflex_hddl::plan::{PlanActionId, PlanTaskId};
use rustc_hash::FxHashSet;

htnflex_base::ids! {
    /// A node of the decomposition tree: the actions, then the tasks, then the root.
    pub(crate) TreeNode;
}

/// The decomposition tree.
#[derive(Clone, Debug)]
pub struct Ancestry {
    action_count: u32,
    links: IdVec<TreeNode, Link>,
    /// The siblings that a method puts directly after each node, ascending.
    later: Lists<TreeNode, TreeNode>,
    /// Those of them that have no actions.
    later_empty: Lists<TreeNode, TreeNode>,
}

/// `jump` is a skew-binary ancestor pointer: it makes climbing logarithmic in the depth.
#[derive(Clone, Copy, Debug)]
struct Link {
    parent: TreeNode,
    jump: TreeNode,
    depth: u32,
}

impl Ancestry {
    /// `descent` has `(parent, child)` for every node but the root, parents first.
    pub(crate) fn new(
        action_count: u32,
        descent: &[(TreeNode, TreeNode)],
        mut ordered: Vec<(TreeNode, TreeNode)>,
        is_empty: impl Fn(TreeNode) -> bool,
    ) -> Self {
        let count = descent.len() + 1;
        let siblings = || {
            ordered.sort_unstable();
            let pairs = ordered.iter().copied();
            let empty = pairs.clone().filter(|pair| is_empty(pair.1));
            (Lists::grouped(count, pairs), Lists::grouped(count, empty))
        };
        let ((later, later_empty), links) = parallel::both(count, siblings, || links(descent));
        Self {
            action_count,
            links,
            later,
            later_empty,
        }
    }

    /// The lowest task above two different actions (`None` for the initial task network), and
    /// whether it orders `first` before `second` with no action-bearing subtask between them.
    pub fn meeting(&self, first: PlanActionId, second: PlanActionId) -> (Option<PlanTaskId>, bool) {
        self.meeting_of(self.siblings_above([TreeNode(first.0), TreeNode(second.0)]))
    }

    /// The same for a few pairs, whose memory is fetched together.
    pub fn meetings(
        &self,
        pairs: &[(PlanActionId, PlanActionId)],
    ) -> Vec<(Option<PlanTaskId>, bool)> {
        /// Most pairs meet within so many levels.
        const LEVELS: usize = 4;
        let pairs = pairs.iter().map(|it| [TreeNode(it.0.0), TreeNode(it.1.0)]);
        let mut ahead: Vec<_> = pairs.clone().flatten().collect();
        for _ in 0..LEVELS {
            for node in &mut ahead {
                *node = self.link(*node).parent;
            }
        }
        cache::fetch(ahead.iter().map(|&it| self.link(it).depth));
        let siblings: Vec<_> = pairs.map(|it| self.siblings_above(it)).collect();
        let later = siblings
            .iter()
            .map(|it| (&self.later[it.0], self.later_empty[it.0].len()));
        cache::fetch(later.map(|it| (it.0.first().copied(), it.1)));
        siblings.into_iter().map(|it| self.meeting_of(it)).collect()
    }

    fn meeting_of(&self, (left, right): (TreeNode, TreeNode)) -> (Option<PlanTaskId>, bool) {
        let link = self.link(left);
        let task = (link.depth > 1).then(|| PlanTaskId(link.parent.0 - self.action_count));
        (task, self.is_next_sibling(left, right))
    }

    fn siblings_above(&self, [first, second]: [TreeNode; 2]) -> (TreeNode, TreeNode) {
        let depth = self.link(first).depth.min(self.link(second).depth);
        let (mut left, mut right) = (self.climb(first, depth), self.climb(second, depth));
        while self.link(left).parent != self.link(right).parent {
            let (a, b) = (self.link(left), self.link(right));
            (left, right) = if a.jump == b.jump {
                (a.parent, b.parent)
            } else {
                (a.jump, b.jump)
            };
        }
        (left, right)
    }

    fn link(&self, node: TreeNode) -> Link {
        self.links[node]
    }

    fn climb(&self, mut node: TreeNode, depth: u32) -> TreeNode {
        while self.link(node).depth > depth {
            let link = self.link(node);
            node = if self.link(link.jump).depth >= depth {
                link.jump
            } else {
                link.parent
            };
        }
        node
    }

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
