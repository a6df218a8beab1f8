//! Moves a task, or its first or last subtasks, to another place in the sequence.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::repair::{Draft, Fate};
use super::script::Script;
use super::workshop::Workshop;
use crate::world::Binding;

/// The most lines that are compared in the search for a related one, as a power of 2.
const MOST_DRAWS_LOG: u32 = 6;

/// The number says how many subtasks the head has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Placement {
    Stay,
    Whole,
    Head(u32),
    Tail(u32),
    /// Head and tail go to different places, so that other tasks run between them.
    Apart(u32),
}

impl Placement {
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

impl Workshop<'_> {
    /// Reorders the draft's lines. False if they stay as they are.
    pub fn place(&mut self, script: &Script, placement: Placement, draft: &mut Draft) -> bool {
        let cut = match placement {
            Placement::Stay => return false,
            Placement::Whole => 0,
            Placement::Head(cut) | Placement::Tail(cut) | Placement::Apart(cut) => cut as usize,
        };
        let index = draft.focus;
        let (subtree, window) = (
            script.subtree(index),
            script.window(self.context.model, &self.ops, index),
        );
        self.world.meter.spend(20 + 2 * subtree.len());
        if (window.end() - window.start()) as usize == subtree.len() {
            return false;
        }
        // For each line of the subtree, the line that it will stand in front of.
        let mut places = subtree.clone();
        if placement == Placement::Whole {
            places.fill(self.pick_place(script, draft, index, window));
        } else {
            let mut children = script.children(index).to_vec();
            children.sort_unstable();
            let (head, tail) =
                places.split_at_mut(subtree.partition_point(|&it| it < children[cut]));
            let (mut from, to) = window.into_inner();
            if !matches!(placement, Placement::Tail(_)) {
                from = self.pick_place(script, draft, children[cut - 1], from..=to);
                head.fill(from);
                for it in tail.iter_mut() {
                    *it = from.max(*it);
                }
            }
            if !matches!(placement, Placement::Head(_)) {
                let place = self.pick_place(script, draft, children[children.len() - 1], from..=to);
                tail.fill(place);
                for it in head {
                    *it = place.min(*it);
                }
            }
        }
        self.world.meter.spend(script.lines.len() / 4);
        reorder(&subtree, &places, &mut draft.order);
        !draft.order.is_sorted()
    }

    /// A place beside a line that shares objects with `guide`, since only such lines care.
    fn pick_place(
        &mut self,
        script: &Script,
        draft: &Draft,
        guide: u32,
        window: RangeInclusive<u32>,
    ) -> u32 {
        let mut objects = Binding::from_slice(match draft.fates[guide as usize] {
            Fate::Keep(op) => self.ops.binding(op),
            Fate::Open(task) => self.ops.args(task),
        });
        // A new object counts twice.
        objects.extend(draft.wish.with_object);
        let (from, to) = window.into_inner();
        let tries = (1 << self.rng.u32(1..=MOST_DRAWS_LOG)).min(to - from);
        self.world.meter.spend(2 * tries as usize);
        let kinship = |&index: &u32| {
            let args = self.ops.args(self.ops[script.line(index).op].task);
            let is_own = script.ancestors(index).take(4).any(|it| it == draft.focus);
            (!is_own).then(|| objects.iter().filter(|it| args.contains(it)).count())
        };
        let drawn = (0..tries).map(|_| self.rng.u32(from..to));
        let Some(mut anchor) = drawn.max_by_key(kinship) else {
            return from;
        };
        if self.rng.bool() {
            return to.min(script.last[anchor as usize] + 1);
        }
        while anchor > from && script.line(anchor).parent == anchor - 1 {
            anchor -= 1;
        }
        anchor
    }
}

/// Puts each of `moved` in front of the line at its place. Both lists ascend.
fn reorder(moved: &[u32], places: &[u32], order: &mut Vec<u32>) {
    let count = order.len() as u32;
    order.clear();
    let mut leaving = moved.iter().peekable();
    let mut arriving = moved.iter().zip(places).peekable();
    for index in 0..=count {
        while let Some((&line, _)) = arriving.next_if(|&(_, &place)| place == index) {
            order.push(line);
        }
        if leaving.next_if_eq(&&index).is_none() && index < count {
            order.push(index);
        }
    }
}
