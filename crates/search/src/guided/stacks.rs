//! The tasks that a node has yet to do, as a linked stack. Equal stacks have equal ids, and share their
//! memory.

use crate::ground::GroundTaskId;
use crate::ids::{IdVec, id_vec};
use crate::intern::{Interner, bytes};
use crate::lookahead::Estimate;

htnflex_base::ids! { pub(super) StackId; }

impl StackId {
    pub const EMPTY: Self = Self(0);
}

pub(super) struct Stacks {
    /// A row holds the top task and the stack below it.
    rows: Interner<StackId, u32>,
    /// For each stack, the estimate of all its tasks together, and their number.
    sums: IdVec<StackId, (Estimate, u32)>,
    of_task: IdVec<GroundTaskId, Estimate>,
}

impl Stacks {
    pub fn new(of_task: IdVec<GroundTaskId, Estimate>) -> Self {
        let mut rows = Interner::default();
        rows.intern(&[]);
        Self {
            rows,
            sums: id_vec![(Estimate::NOTHING, 0)],
            of_task,
        }
    }

    /// The stack that has `tasks` in this order, and then those of `below`.
    pub fn push(
        &mut self,
        tasks: impl DoubleEndedIterator<Item = GroundTaskId>,
        below: StackId,
    ) -> StackId {
        tasks.rfold(below, |below, task| {
            let (stack, is_new) = self.rows.intern(&[task.0, below.0]);
            if is_new {
                let (estimate, height) = self.sums[below];
                self.sums
                    .push((estimate.and(self.of_task[task]), height + 1));
            }
            stack
        })
    }

    pub fn pop(&self, stack: StackId) -> Option<(GroundTaskId, StackId)> {
        let &[task, below] = self.rows.get(stack) else {
            return None;
        };
        Some((GroundTaskId(task), StackId(below)))
    }

    pub fn tasks(&self, stack: StackId) -> impl Iterator<Item = GroundTaskId> {
        std::iter::successors(self.pop(stack), |&(_, below)| self.pop(below)).map(|(task, _)| task)
    }

    pub fn estimate(&self, stack: StackId) -> Estimate {
        self.sums[stack].0
    }

    pub fn height(&self, stack: StackId) -> u32 {
        self.sums[stack].1
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + bytes(&self.sums) + bytes(&self.of_task)
    }
}
