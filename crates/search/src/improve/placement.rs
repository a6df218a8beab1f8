//! Moves a task, or its first or last subtasks, to another place in the sequence.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::current::Current;
use super::derivation::Derivation;
use super::editor::Editor;
use super::repair::{Draft, LineEdit};
use crate::domains::Binding;
use crate::ids::{Id, LineId};

/// The search for a related line compares at most 2 to the power of this many lines.
const MOST_DRAWS_LOG: u32 = 6;

/// Which part of a task moves. A number splits the subtasks: that many form the head, and the rest
/// the tail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Placement {
    Stay,
    Whole,
    Head(u32),
    Tail(u32),
    /// Head and tail go to different places, so that other tasks run between them.
    Apart(u32),
    /// The action passes an earlier one, as [`Editor::overtake`] describes.
    Ahead,
}

impl Placement {
    /// Draws a placement for a task that has this many `subtasks`.
    pub fn pick(rng: &mut Rng, subtasks: usize) -> Self {
        let cut = rng.choice(1..subtasks as u32);
        match (rng.u32(..8), cut) {
            (0..2, Some(cut)) => Self::Apart(cut),
            (2..4, Some(cut)) => Self::Head(cut),
            (4..6, Some(cut)) => Self::Tail(cut),
            (draw, _) if draw % 2 == 0 => Self::Whole,
            _ => Self::Stay,
        }
    }
}

impl Editor<'_> {
    /// Reorders the draft's lines. Returns false if they stay as they are.
    pub fn place(&mut self, current: &Current, placement: Placement, draft: &mut Draft) -> bool {
        let derivation = &current.derivation;
        let cut = match placement {
            Placement::Stay => return false,
            Placement::Ahead => return self.overtake(current, draft).is_some(),
            Placement::Whole => 0,
            Placement::Head(cut) | Placement::Tail(cut) | Placement::Apart(cut) => cut as usize,
        };
        let index = draft.focus;
        let (subtree, window) = (
            derivation.subtree(index),
            derivation.window(self.context.model, &self.ops, index),
        );
        self.space.meter.spend(20 + 2 * subtree.len());
        if window.end().index() - window.start().index() == subtree.len() {
            return false;
        }
        // For each line of the subtree, the line that it will stand in front of.
        let mut places = subtree.clone();
        if placement == Placement::Whole {
            places.fill(self.pick_place(derivation, draft, index, window));
        } else {
            let mut children = derivation.children(index).raw.to_vec();
            children.sort_unstable();
            let (head, tail) =
                places.split_at_mut(subtree.partition_point(|&line| line < children[cut]));
            let (mut from, to) = window.into_inner();
            if !matches!(placement, Placement::Tail(_)) {
                from = self.pick_place(derivation, draft, children[cut - 1], from..=to);
                head.fill(from);
                for own in tail.iter_mut() {
                    *own = from.max(*own);
                }
            }
            if !matches!(placement, Placement::Head(_)) {
                let place =
                    self.pick_place(derivation, draft, children[children.len() - 1], from..=to);
                tail.fill(place);
                for own in head {
                    *own = place.min(*own);
                }
            }
        }
        self.space.meter.spend(derivation.lines.len() / 4);
        reorder(&subtree, &places, &mut draft.order);
        !draft.order.is_sorted()
    }

    /// Draws a place in `window`. It prefers one beside a line that shares objects with `guide`,
    /// since the order of unrelated lines makes no difference.
    fn pick_place(
        &mut self,
        derivation: &Derivation,
        draft: &Draft,
        guide: LineId,
        window: RangeInclusive<LineId>,
    ) -> LineId {
        let mut objects = Binding::from_slice(match draft.edits[guide] {
            LineEdit::Keep(op) => self.ops.binding(op),
            LineEdit::Open(task) => self.ops.tasks.args(task),
        });
        // If the move brings in a new object, that object counts twice.
        objects.extend(draft.hint.with_object);
        let (from, to) = window.into_inner();
        let tries = (1 << self.rng.u32(1..=MOST_DRAWS_LOG)).min(to.0 - from.0);
        self.space.meter.spend(2 * tries as usize);
        let shared_objects = |&index: &LineId| {
            let args = self.ops.args(derivation.line(index).op);
            let is_own = derivation
                .ancestors(index)
                .take(4)
                .any(|line| line == draft.focus);
            (!is_own).then(|| {
                objects
                    .iter()
                    .filter(|object| args.contains(object))
                    .count()
            })
        };
        let drawn = (0..tries).map(|_| LineId(self.rng.u32(from.0..to.0)));
        let Some(anchor) = drawn.max_by_key(shared_objects) else {
            return from;
        };
        if self.rng.bool() {
            return to.min(derivation.last[anchor].next());
        }
        derivation.opening(anchor, from)
    }
}

/// Puts each of `moved` in front of the line at its place. Both lists ascend.
fn reorder(moved: &[LineId], places: &[LineId], order: &mut Vec<LineId>) {
    let count = order.len();
    order.clear();
    let mut leaving = moved.iter().peekable();
    let mut arriving = moved.iter().zip(places).peekable();
    for index in LineId::range(count + 1) {
        while let Some((&line, _)) = arriving.next_if(|&(_, &place)| place == index) {
            order.push(line);
        }
        if leaving.next_if_eq(&&index).is_none() && index.index() < count {
            order.push(index);
        }
    }
}
