//! Turns an edited derivation into a valid plan again.
//!
//! It carries out the lines in their new order. When a line does not apply, it goes back to the
//! task that the line belongs to, and decomposes that task anew.

use super::decompose::{Hint, Request};
use super::derivation::{Derivation, Line, Lines};
use super::editor::Editor;
use super::ops::OpId;
use crate::ground::{GroundLiteral, GroundLiterals, GroundTaskId};
use crate::ids::{IdVec, LineId};

/// Marks a line whose subtree has been replaced.
const GONE: LineId = LineId(u32::MAX);

/// What the repair is to do with a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineEdit {
    /// The line applies this op, and keeps its children.
    Keep(OpId),
    /// The line's subtree gives way to a new decomposition of this task.
    Open(GroundTaskId),
}

/// An edit of a derivation.
#[derive(Default)]
pub(super) struct Draft {
    /// The derivation's lines in their new order, which the hierarchy allows.
    pub order: Vec<LineId>,
    /// What becomes of each line.
    pub edits: IdVec<LineId, LineEdit>,
    /// The line that the edit is about.
    pub focus: LineId,
    /// How a new decomposition of that line should differ from the old one.
    pub hint: Hint,
    /// Whether a new decomposition must leave in place what later lines need.
    pub protects_later: bool,
    /// Whether to decompose the parent anew when a task has no decomposition.
    pub widens: bool,
    /// For each line, the repair's progress when it got there.
    marks: IdVec<LineId, Mark>,
}

/// A point that the repair can go back to.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// The place in the draft's `order`.
    cursor: usize,
    /// The checkpoint of the state.
    checkpoint: usize,
    /// The number of new lines that were written before.
    written: LineId,
    /// The line's place among the new lines, or [`GONE`] if its children do not stay.
    place: LineId,
}

impl Draft {
    /// Makes this an edit of `derivation` that changes nothing.
    pub fn reset(&mut self, derivation: &Derivation) {
        self.order.clear();
        self.order.extend(derivation.lines.keys());
        self.edits.clear();
        (self.edits).extend(derivation.lines.iter().map(|line| LineEdit::Keep(line.op)));
        self.marks.resize(derivation.lines.len(), Mark::default());
        (self.hint, self.protects_later, self.widens) = (Hint::default(), false, false);
    }
}

impl Editor<'_> {
    /// Fills `lines` with a plan that is as near to the draft as it can be. Returns false if it
    /// finds none.
    pub fn repair(
        &mut self,
        derivation: &Derivation,
        draft: &mut Draft,
        lines: &mut Lines,
    ) -> bool {
        let until = self.space.meter.work + 2 * self.search_work;
        self.state.rewind(0);
        lines.clear();
        let (mut cursor, mut visits) = (0, 0);
        while let Some(&index) = draft.order.get(cursor) {
            let old = derivation.line(index);
            let parent = match index {
                LineId::TOP => LineId::TOP,
                _ => draft.marks[old.parent].place,
            };
            let mark = &mut draft.marks[index];
            *mark = Mark {
                cursor,
                checkpoint: self.state.checkpoint(),
                written: lines.next_key(),
                place: GONE,
            };
            (cursor, visits) = (cursor + 1, visits + 1);
            if parent == GONE {
                continue;
            }
            let line = Line { parent, ..old };
            let culprit = match draft.edits[index] {
                LineEdit::Keep(op) if self.apply(op) => {
                    mark.place = mark.written;
                    lines.push(line.with(op));
                    continue;
                }
                LineEdit::Keep(op) if self.ops[op].is_action => old.parent,
                LineEdit::Keep(_) => index,
                LineEdit::Open(task)
                    if self.fill(derivation, draft, index, line.with(task), lines) =>
                {
                    continue;
                }
                LineEdit::Open(_) if draft.widens => old.parent,
                LineEdit::Open(_) => LineId::TOP,
            };
            let is_in_time = self.space.meter.spend(std::mem::take(&mut visits));
            if culprit == LineId::TOP || !is_in_time || self.space.meter.work > until {
                return false;
            }
            let opened = self.outermost_recursion(derivation, culprit);
            if let LineEdit::Keep(op) = draft.edits[opened] {
                draft.edits[opened] = LineEdit::Open(self.ops[op].task);
            }
            let mark = draft.marks[opened];
            cursor = mark.cursor;
            lines.truncate(mark.written.index());
            self.state.rewind(mark.checkpoint);
        }
        self.space.meter.spend(visits) && self.meets_goal()
    }

    /// The line to repair in place of `index`. A task that begins with a task of its own kind, as a
    /// route begins with a shorter route, is repaired as a whole. Otherwise each repair would add a
    /// detour.
    fn outermost_recursion(&self, derivation: &Derivation, index: LineId) -> LineId {
        let task = |index| self.ops[derivation.line(index).op].task;
        let symbol = |index| self.ops.tasks.symbol(task(index));
        let is_outermost = |&index: &LineId| {
            let Line { parent, slot, .. } = derivation.line(index);
            slot.0 > 0 || symbol(parent) != symbol(index)
        };
        derivation
            .ancestors(index)
            .find(is_outermost)
            .unwrap_or(index)
    }

    /// Writes a new decomposition in place of the line at `index`. Returns false if it finds none.
    fn fill(
        &mut self,
        derivation: &Derivation,
        draft: &Draft,
        index: LineId,
        line: Line<GroundTaskId>,
        lines: &mut Lines,
    ) -> bool {
        let old = derivation.line(index).op;
        let is_bound = draft.protects_later || !self.goal.needs.is_empty();
        let protected = if is_bound && self.ops[old].task == line.op {
            self.protected(derivation, index, draft.protects_later)
        } else {
            GroundLiterals::new()
        };
        let request = Request {
            task: line.op,
            old,
            protected: &protected,
            hint: if index == draft.focus {
                draft.hint
            } else {
                Hint::default()
            },
        };
        let start = lines.next_key();
        if self.decompose(&request, lines).is_none() {
            return false;
        }
        for inner in &mut lines[start..] {
            inner.parent.0 += start.0;
        }
        lines[start] = line.with(lines[start].op);
        true
    }

    /// The literals that the subtree of `index` makes true and that the goal needs. With
    /// `protects_later`, those that later lines need count too.
    fn protected(
        &mut self,
        derivation: &Derivation,
        index: LineId,
        protects_later: bool,
    ) -> GroundLiterals {
        let (ops, subtree) = (&self.ops, derivation.subtree(index));
        let effects = |&index: &LineId| &ops[derivation.line(index).op].effects;
        let mut left: Vec<GroundLiteral> =
            subtree.iter().rev().flat_map(effects).copied().collect();
        left.sort_by_key(|literal| literal.fact());
        left.dedup_by_key(|literal| literal.fact());
        let after = &derivation.lines.raw[derivation.last[index].next().index()..];
        let later = if protects_later { after } else { &[] };
        let work = 10 + 4 * subtree.len() + 2 * later.len() + self.goal.needs.len();
        self.space.meter.spend(work);
        let mut protected = GroundLiterals::new();
        let mut take = |literal: &GroundLiteral, is_needed: bool| {
            if let Ok(place) = left.binary_search_by_key(&literal.fact(), |effect| effect.fact()) {
                let made = left.remove(place);
                protected.extend((is_needed && made == *literal).then_some(made));
            }
        };
        for op in later.iter().map(|line| &ops[line.op]) {
            op.needs.iter().for_each(|need| take(need, true));
            op.effects.iter().for_each(|effect| take(effect, false));
        }
        self.goal.needs.iter().for_each(|need| take(need, true));
        protected
    }
}
