//! Carries out an edited derivation, and decomposes again whatever no longer applies.

use super::decompose::{Hint, Request};
use super::derivation::{Derivation, Line, Lines};
use super::editor::Editor;
use super::ops::OpId;
use crate::ground::{GroundLiteral, GroundLiterals, GroundTaskId};
use crate::ids::{IdVec, LineId};

const GONE: LineId = LineId(u32::MAX);

/// What becomes of a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineEdit {
    Keep(OpId),
    /// Its subtree gives way to a new decomposition of this task.
    Open(GroundTaskId),
}

/// An edit of a derivation.
#[derive(Default)]
pub(super) struct Draft {
    /// The derivation's lines in their new order, which the hierarchy allows.
    pub order: Vec<LineId>,
    /// By line.
    pub edits: IdVec<LineId, LineEdit>,
    /// The line that the edit is about, and the hint for it.
    pub focus: LineId,
    pub hint: Hint,
    /// Whether a new decomposition must leave in place what later lines need.
    pub protects_later: bool,
    /// Whether to open the parent of a task that has no decomposition.
    pub widens: bool,
    /// By line, where the repair was as it got there.
    marks: IdVec<LineId, Mark>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    cursor: usize,
    checkpoint: usize,
    written: LineId,
    /// Its place among the new lines, if its children stay.
    place: LineId,
}

impl Draft {
    /// An edit that changes nothing.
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
    /// Fills `lines` with a plan that is as near to the draft as it can be.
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
                LineEdit::Keep(op) if self.state.apply(&self.ops[op]) => {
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

    /// A task that begins with a task of its own kind, as a route begins with a shorter route, is
    /// repaired as a whole. Else each repair would add a detour.
    fn outermost_recursion(&self, derivation: &Derivation, index: LineId) -> LineId {
        let symbol = |index| {
            self.ops
                .tasks
                .symbol(self.ops[derivation.line(index).op].task)
        };
        let is_outermost = |&index: &LineId| {
            let Line { parent, slot, .. } = derivation.line(index);
            slot.0 > 0 || symbol(parent) != symbol(index)
        };
        derivation
            .ancestors(index)
            .find(is_outermost)
            .unwrap_or(index)
    }

    /// Writes a new decomposition in place of the line at `index`.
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

    /// What the subtree leaves behind for the goal, and with `is_careful` for later lines.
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
