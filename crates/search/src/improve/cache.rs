//! A cache of the decompositions that the planner has found, by ground task. Most repairs need a
//! decomposition that was found before, and trying one costs far less than a search.

use fastrand::Rng;

use super::derivation::{Line, Lines};
use super::ops::{OpId, Ops};
use crate::ground::{GroundLiterals, GroundTaskId};
use crate::ids::{CallId, IdVec, LineId, id_vec};
use crate::intern::{Interner, bytes};

/// The cache keeps at most this many decompositions of one task. A new one then replaces a random
/// one.
const MAX_PER_TASK: usize = 128;
/// The decomposition of a subtask is cached by itself only if it has at most this many lines.
const MAX_PART: usize = 120;
/// This many of a decomposition's needs are kept, to reject it quickly in a state where it cannot
/// apply.
const QUICK_NEEDS: usize = 4;

htnflex_base::ids! { DecompositionId; }

pub(super) struct Decomposition {
    id: DecompositionId,
    /// The op of its first line, which is the method of the task.
    pub top: OpId,
    pub actions: u32,
    /// Some of the literals that must hold at its start.
    pub needs: GroundLiterals,
}

#[derive(Default)]
pub(super) struct Cache {
    lines: Interner<DecompositionId, Line>,
    by_task: IdVec<GroundTaskId, Vec<Decomposition>>,
}

impl Cache {
    /// Caches the decomposition in `lines` and those of its subtasks, which must not interleave.
    pub fn add(&mut self, ops: &Ops, lines: &Lines, rng: &mut Rng) {
        let mut sizes: IdVec<LineId, _> = id_vec![1; lines.len()];
        for (start, line) in lines.iter_enumerated().rev() {
            let size = sizes[start];
            sizes[line.parent] += size;
            if ops[line.op].is_action || start != LineId::TOP && size > MAX_PART {
                continue;
            }
            let rebase = |line: &Line| Line {
                parent: LineId(line.parent.0.saturating_sub(start.0)),
                ..*line
            };
            let mut part: Vec<_> = lines[start..].iter().take(size).map(rebase).collect();
            part[0].slot = CallId(0);
            let (task, id) = (ops[line.op].task, self.lines.intern(&part).0);
            if self
                .decompositions(task)
                .iter()
                .all(|decomposition| decomposition.id != id)
            {
                self.store(task, describe(ops, id, &part), rng);
            }
        }
    }

    fn store(&mut self, task: GroundTaskId, decomposition: Decomposition, rng: &mut Rng) {
        if self.by_task.len() <= task.index() {
            self.by_task.resize_with(task.index() + 1, Vec::new);
        }
        let decompositions = &mut self.by_task[task];
        if decompositions.len() == MAX_PER_TASK {
            decompositions.swap_remove(rng.usize(..MAX_PER_TASK));
        }
        decompositions.push(decomposition);
    }

    pub fn decompositions(&self, task: GroundTaskId) -> &[Decomposition] {
        self.by_task.get(task).map_or(&[], Vec::as_slice)
    }

    pub fn lines(&self, decomposition: &Decomposition) -> &[Line] {
        self.lines.get(decomposition.id)
    }

    pub fn bytes(&self) -> usize {
        self.lines.bytes()
            + bytes(&self.by_task)
            + 2 * self.lines.len() * size_of::<Decomposition>()
    }
}

/// Summarizes a decomposition. Its needs are literals that a line needs and no earlier line
/// changes.
fn describe(ops: &Ops, id: DecompositionId, lines: &[Line]) -> Decomposition {
    let all = lines.iter().map(|line| &ops[line.op]);
    let (mut needs, mut changed) = (GroundLiterals::new(), Vec::new());
    for op in all.clone().take(MAX_PART) {
        for need in &op.needs {
            if needs.len() < QUICK_NEEDS && !needs.contains(need) && !changed.contains(&need.fact())
            {
                needs.push(*need);
            }
        }
        if !op.conditional.is_empty() {
            break;
        }
        changed.extend(op.effects.iter().map(|effect| effect.fact()));
    }
    Decomposition {
        id,
        top: lines[0].op,
        actions: all.filter(|op| op.is_action).count() as u32,
        needs,
    }
}
