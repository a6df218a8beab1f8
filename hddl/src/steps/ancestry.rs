//! Which task's method orders two actions.

use rustc_hash::FxHashSet;

use crate::lists::Lists;

/// The decomposition tree over the actions, then the tasks, then the root.
#[derive(Clone, Debug)]
pub struct Ancestry {
    action_count: u32,
    links: Vec<Link>,
    /// The siblings that a method puts directly after each node, ascending.
    later: Lists<u32>,
    /// Those of them that have no actions.
    later_empty: Lists<u32>,
}

/// `jump` is a skew-binary ancestor pointer: it makes climbing logarithmic in the depth.
#[derive(Clone, Copy, Debug)]
struct Link {
    parent: u32,
    jump: u32,
    depth: u32,
}

impl Ancestry {
    /// `descent` has `(parent, child)` for every node but the root, parents first.
    pub(crate) fn new(
        action_count: u32,
        descent: &[(u32, u32)],
        mut ordered: Vec<(u32, u32)>,
        is_empty: impl Fn(u32) -> bool,
    ) -> Self {
        let root = descent.len() as u32;
        let mut links = vec![
            Link {
                parent: root,
                jump: root,
                depth: 0
            };
            descent.len() + 1
        ];
        for &(parent, child) in descent {
            let near = links[parent as usize];
            let far = links[near.jump as usize];
            let is_even = near.depth - far.depth == far.depth - links[far.jump as usize].depth;
            let jump = if is_even { far.jump } else { parent };
            links[child as usize] = Link {
                parent,
                jump,
                depth: near.depth + 1,
            };
        }
        ordered.sort_unstable();
        let pairs = ordered.iter().copied();
        Self {
            action_count,
            later: Lists::grouped(links.len(), pairs.clone()),
            later_empty: Lists::grouped(links.len(), pairs.filter(|pair| is_empty(pair.1))),
            links,
        }
    }

    /// The lowest task above two different actions (`None` for the initial task network), and
    /// whether it orders `first` before `second` with no action-bearing subtask between them.
    pub fn meeting(&self, first: u32, second: u32) -> (Option<u32>, bool) {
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
        let link = self.link(left);
        let task = (link.depth > 1).then(|| link.parent - self.action_count);
        (task, self.is_next_sibling(left, right))
    }

    fn link(&self, node: u32) -> Link {
        self.links[node as usize]
    }

    fn climb(&self, mut node: u32, depth: u32) -> u32 {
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

    fn is_next_sibling(&self, mut from: u32, to: u32) -> bool {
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
