//! Carries out an edited script, and decomposes again whatever no longer applies.

use super::condition::{Lit, Lits};
use super::decompose::{Request, Wish};
use super::ops::{OpId, Task};
use super::script::{Line, Script};
use super::workshop::Workshop;

const GONE: u32 = u32::MAX;

/// What becomes of a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Keep(OpId),
    /// Its subtree gives way to a new decomposition of this task.
    Open(Task),
}

/// An edit of a script.
#[derive(Default)]
pub(super) struct Draft {
    /// The script's lines in their new order, which the hierarchy allows.
    pub order: Vec<u32>,
    /// By line.
    pub fates: Vec<Fate>,
    /// The line that the edit is about, and the wish for it.
    pub focus: u32,
    pub wish: Wish,
    /// Whether a new decomposition must leave in place what later lines need.
    pub is_careful: bool,
    /// Whether to open the parent of a task that has no decomposition.
    pub climbs: bool,
    /// By line, where the repair was as it got there.
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    cursor: u32,
    moment: u32,
    written: u32,
    /// Its place among the new lines, if its children stay.
    place: u32,
}

impl Draft {
    /// An edit that changes nothing.
    pub fn reset(&mut self, script: &Script) {
        self.order.clear();
        self.order.extend(0..script.lines.len() as u32);
        self.fates.clear();
        (self.fates).extend(script.lines.iter().map(|line| Fate::Keep(line.op)));
        self.marks.resize(script.lines.len(), Mark::default());
        (self.wish, self.is_careful, self.climbs) = (Wish::default(), false, false);
    }
}

impl Workshop<'_> {
    /// Fills `lines` with a plan that is as near to the draft as it can be.
    pub fn repair(&mut self, script: &Script, draft: &mut Draft, lines: &mut Vec<Line>) -> bool {
        let until = self.world.meter.work + 2 * self.search_work;
        self.state.rewind(0);
        lines.clear();
        let (mut cursor, mut visits) = (0, 0);
        while let Some(&index) = draft.order.get(cursor as usize) {
            let old = script.line(index);
            let parent = match index {
                0 => 0,
                _ => draft.marks[old.parent as usize].place,
            };
            let mark = &mut draft.marks[index as usize];
            *mark = Mark {
                cursor,
                moment: self.state.moment() as u32,
                written: lines.len() as u32,
                place: GONE,
            };
            (cursor, visits) = (cursor + 1, visits + 1);
            if parent == GONE {
                continue;
            }
            let line = Line { parent, ..old };
            let culprit = match draft.fates[index as usize] {
                Fate::Keep(op) if self.state.apply(&self.ops[op]) => {
                    mark.place = mark.written;
                    lines.push(line.with(op));
                    continue;
                }
                Fate::Keep(op) if self.ops[op].is_action => old.parent,
                Fate::Keep(_) => index,
                Fate::Open(task) if self.fill(script, draft, index, line.with(task), lines) => {
                    continue;
                }
                Fate::Open(_) if draft.climbs => old.parent,
                Fate::Open(_) => 0,
            };
            let is_in_time = self.world.meter.spend(std::mem::take(&mut visits));
            if culprit == 0 || !is_in_time || self.world.meter.work > until {
                return false;
            }
            let opened = self.outermost_twin(script, culprit) as usize;
            if let Fate::Keep(op) = draft.fates[opened] {
                draft.fates[opened] = Fate::Open(self.ops[op].task);
            }
            let mark = draft.marks[opened];
            cursor = mark.cursor;
            lines.truncate(mark.written as usize);
            self.state.rewind(mark.moment as usize);
        }
        self.world.meter.spend(visits) && self.meets_goal()
    }

    /// A task that begins with a task of its own kind, as a route begins with a shorter route, is
    /// repaired as a whole. Else each repair would add a detour.
    fn outermost_twin(&self, script: &Script, index: u32) -> u32 {
        let symbol = |index| self.ops.symbol(self.ops[script.line(index).op].task);
        let is_outermost = |&index: &u32| {
            let Line { parent, slot, .. } = script.line(index);
            slot > 0 || symbol(parent) != symbol(index)
        };
        script.ancestors(index).find(is_outermost).unwrap_or(index)
    }

    /// Writes a new decomposition in place of the line at `index`.
    fn fill(
        &mut self,
        script: &Script,
        draft: &Draft,
        index: u32,
        line: Line<Task>,
        lines: &mut Vec<Line>,
    ) -> bool {
        let old = script.line(index).op;
        let is_bound = draft.is_careful || !self.goal.literals.is_empty();
        let promises = if is_bound && self.ops[old].task == line.op {
            self.promises(script, index, draft.is_careful)
        } else {
            Lits::new()
        };
        let request = Request {
            task: line.op,
            old,
            promises: &promises,
            wish: if index == draft.focus {
                draft.wish
            } else {
                Wish::default()
            },
        };
        let start = lines.len();
        if self.decompose(&request, lines).is_none() {
            return false;
        }
        for inner in &mut lines[start..] {
            inner.parent += start as u32;
        }
        lines[start] = line.with(lines[start].op);
        true
    }

    /// What the subtree leaves behind for the goal, and with `is_careful` for later lines.
    fn promises(&mut self, script: &Script, index: u32, is_careful: bool) -> Lits {
        let (ops, subtree) = (&self.ops, script.subtree(index));
        let effects = |&index: &u32| &ops[script.line(index).op].effects;
        let mut left: Vec<Lit> = subtree.iter().rev().flat_map(effects).copied().collect();
        left.sort_by_key(|literal| literal.fact());
        left.dedup_by_key(|literal| literal.fact());
        let after = script.last[index as usize] as usize + 1;
        let later =
            &script.lines[after..][..usize::from(is_careful) * (script.lines.len() - after)];
        let work = 10 + 4 * subtree.len() + 2 * later.len() + self.goal.literals.len();
        self.world.meter.spend(work);
        let mut promises = Lits::new();
        let mut take = |literal: &Lit, is_needed: bool| {
            if let Ok(place) = left.binary_search_by_key(&literal.fact(), |it| it.fact()) {
                let made = left.remove(place);
                promises.extend((is_needed && made == *literal).then_some(made));
            }
        };
        for op in later.iter().map(|line| &ops[line.op]) {
            op.condition.literals.iter().for_each(|it| take(it, true));
            op.effects.iter().for_each(|it| take(it, false));
        }
        self.goal.literals.iter().for_each(|it| take(it, true));
        promises
    }
}
