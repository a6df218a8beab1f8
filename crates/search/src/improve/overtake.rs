//! Lets an action go ahead of one that it waits for, which changes the sequence on a resource.

use super::current::Current;
use super::editor::Editor;
use super::repair::Draft;
use crate::ids::{IdVec, LineId, id_vec};

impl Editor<'_> {
    /// Moves the action in focus in front of an earlier action of the critical path, together with
    /// all that the hierarchy puts before it. Returns `None` if it is not on that path, or cannot
    /// pass.
    pub fn overtake(&mut self, current: &Current, draft: &mut Draft) -> Option<()> {
        let (derivation, index) = (&current.derivation, draft.focus);
        let place = current.chain.iter().position(|&line| line == index)?;
        let earlier = &current.chain[place + 1..];
        // Half of the draws pass one action, a quarter pass two, and so on.
        let passed = self.rng.u32(..).trailing_zeros() as usize;
        let rival = *earlier.get(passed).or(earlier.last())?;

        let mut is_moved: IdVec<LineId, _> = id_vec![false; index.next().index()];
        for ancestor in derivation.ancestors(index) {
            let line = derivation.line(ancestor);
            let rule = self
                .context
                .model
                .rule(self.ops[derivation.line(line.parent).op].rule);
            let siblings = derivation.children(line.parent);
            for (slot, &sibling) in siblings.iter_enumerated().rev() {
                let leads_here =
                    |&later| later == line.slot || is_moved.get(siblings[later]) == Some(&true);
                if rule.successors[slot].iter().any(leads_here) {
                    is_moved[sibling] = true;
                }
            }
        }
        for line in is_moved.keys().skip(1) {
            is_moved[line] |= is_moved[derivation.line(line).parent];
        }
        for ancestor in derivation.ancestors(index) {
            is_moved[ancestor] = true;
        }
        self.space.meter.spend(20 + derivation.lines.len() / 2);
        (!is_moved[rival]).then_some(())?;
        let first = derivation.opening(rival, LineId::TOP.next());
        draft.order[first.index()..=index.index()].sort_by_key(|&line| !is_moved[line]);
        Some(())
    }
}
