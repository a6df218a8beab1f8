//! The decompositions that the planner has found, by ground task. Most repairs need one that was
//! found before, and trying it costs far less than a search.

use fastrand::Rng;

use super::condition::Lits;
use super::ops::{OpId, Ops, Task};
use super::script::Line;
use crate::intern::{Interner, bytes};

/// The most recipes for one task.
const SHELF: usize = 128;
/// Longer parts of a decomposition are not kept by themselves.
const MAX_PART: usize = 120;
/// How many of a recipe's needs are kept for a first look.
const QUICK_NEEDS: usize = 4;

pub(super) struct Recipe {
    id: u32,
    pub top: OpId,
    pub actions: u32,
    /// Some of the literals that must hold at its start.
    pub needs: Lits,
}

#[derive(Default)]
pub(super) struct Library {
    lines: Interner<Line>,
    shelves: Vec<Vec<Recipe>>,
}

impl Library {
    /// Keeps the decomposition and those of its subtasks, which must not interleave.
    pub fn add(&mut self, ops: &Ops, lines: &[Line], rng: &mut Rng) {
        let mut sizes = vec![1; lines.len()];
        for (start, line) in lines.iter().enumerate().rev() {
            let size = sizes[start];
            sizes[line.parent as usize] += size;
            if ops[line.op].is_action || start > 0 && size > MAX_PART {
                continue;
            }
            let rebase = |line: &Line| Line {
                parent: line.parent.saturating_sub(start as u32),
                ..*line
            };
            let mut part: Vec<_> = lines[start..start + size].iter().map(rebase).collect();
            part[0].slot = 0;
            let (task, id) = (ops[line.op].task, self.lines.intern(&part).0);
            if self.recipes(task).iter().all(|recipe| recipe.id != id) {
                self.store(task, describe(ops, id, &part), rng);
            }
        }
    }

    fn store(&mut self, task: Task, recipe: Recipe, rng: &mut Rng) {
        if self.shelves.len() <= task.index() {
            self.shelves.resize_with(task.index() + 1, Vec::new);
        }
        let recipes = &mut self.shelves[task.index()];
        if recipes.len() == SHELF {
            recipes.swap_remove(rng.usize(..SHELF));
        }
        recipes.push(recipe);
    }

    pub fn recipes(&self, task: Task) -> &[Recipe] {
        self.shelves.get(task.index()).map_or(&[], Vec::as_slice)
    }

    pub fn lines(&self, recipe: &Recipe) -> &[Line] {
        self.lines.get(recipe.id)
    }

    pub fn bytes(&self) -> usize {
        self.lines.bytes() + bytes(&self.shelves) + 2 * self.lines.len() * size_of::<Recipe>()
    }
}

fn describe(ops: &Ops, id: u32, lines: &[Line]) -> Recipe {
    let all = lines.iter().map(|line| &ops[line.op]);
    let (mut needs, mut changed) = (Lits::new(), Vec::new());
    for op in all.clone().take(MAX_PART) {
        for need in &op.condition.literals {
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
    Recipe {
        id,
        top: lines[0].op,
        actions: all.filter(|op| op.is_action).count() as u32,
        needs,
    }
}
