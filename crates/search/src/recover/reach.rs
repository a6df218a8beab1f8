//! For each symbol of a grammar, finds the positions of the sequence whose actions it may take, and
//! the fewest actions that it must take. Both are least fixed points over the productions.

use htnflex_base::meter::Meter;

use super::grammar::{Grammar, GrammarId, Position, ProductionId, Symbol};
use crate::compile::MAX_LENGTH;
use crate::ids::{IdVec, id_vec};
use crate::intern::bytes;

/// If the bit sets would need more bits than this in all, neighbouring positions share a bit.
const MAX_BITS: usize = if cfg!(test) { 64 } else { 1 << 29 };
/// [`Reach::covers`] looks at most this many words of 64 bits ahead.
const WINDOW: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Summary {
    /// The fewest actions that the symbol takes. It is [`MAX_LENGTH`] if the symbol has no
    /// decomposition.
    pub length: u32,
    /// The state after the last action that it may take.
    pub horizon: Position,
    /// Whether some decomposition of the symbol has a guard.
    pub has_guard: bool,
}

pub(super) struct Reach {
    pub summaries: IdVec<GrammarId, Summary>,
    end: Position,
    /// The number of neighbouring positions that share one bit.
    stride: usize,
    /// The number of words in the bit set of one symbol.
    width: usize,
    /// The bit sets of all symbols, end to end. A bit is set if the symbol may take an action
    /// there.
    words: Vec<u64>,
}

impl Reach {
    pub fn new(grammar: &Grammar, meter: &mut Meter) -> Self {
        let (count, end) = (grammar.symbols.len(), grammar.end as usize);
        let stride = 1 + count * end / MAX_BITS;
        let width = end / stride / 64 + 1;
        let unknown = Summary {
            length: MAX_LENGTH,
            horizon: 0,
            has_guard: false,
        };
        let mut reach = Self {
            summaries: id_vec![unknown; count],
            end: grammar.end,
            stride,
            width,
            words: vec![0; count * width],
        };
        for (id, symbol) in grammar.symbols.iter_enumerated() {
            let summary = &mut reach.summaries[id];
            match symbol {
                Symbol::Guard(_) => (summary.length, summary.has_guard) = (0, true),
                Symbol::Action(times) => {
                    for &time in times {
                        (summary.length, summary.horizon) = (1, time + 1);
                        let bit = time as usize / stride;
                        reach.words[id.index() * width + bit / 64] |= 1 << (bit % 64);
                    }
                }
                Symbol::Task(_) => {}
            }
        }
        // Children mostly come after their tasks, so each pass goes backwards.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) && meter.stop.is_none() {
            for task in grammar.symbols.keys().rev() {
                for &production in grammar.productions_of(task) {
                    has_changed |= meter.spend(2 + width) && reach.add(grammar, task, production);
                }
            }
        }
        reach
    }

    /// The fewest actions that `production` takes.
    pub fn length(&self, grammar: &Grammar, production: ProductionId) -> u32 {
        let children = grammar.productions[production].children.iter();
        children.fold(0, |sum, &child| {
            MAX_LENGTH.min(sum + self.summaries[child].length)
        })
    }

    /// Merges what `production` can do into the entry of `task`. Returns whether that entry
    /// changed.
    fn add(&mut self, grammar: &Grammar, task: GrammarId, production: ProductionId) -> bool {
        let length = self.length(grammar, production);
        if length == MAX_LENGTH {
            return false;
        }
        let (mut summary, mut new_bits) = (self.summaries[task], 0);
        summary.length = summary.length.min(length);
        for &child in &grammar.productions[production].children {
            summary.horizon = summary.horizon.max(self.summaries[child].horizon);
            summary.has_guard |= self.summaries[child].has_guard;
            for word in 0..self.width {
                let inner = self.words[child.index() * self.width + word];
                let own = &mut self.words[task.index() * self.width + word];
                new_bits |= inner & !*own;
                *own |= inner;
            }
        }
        std::mem::replace(&mut self.summaries[task], summary) != summary || new_bits != 0
    }

    /// Whether `symbol` may take the action at the position `time`.
    pub fn may_take(&self, symbol: GrammarId, time: Position) -> bool {
        let bit = time as usize / self.stride;
        self.words[symbol.index() * self.width + bit / 64] >> (bit % 64) & 1 == 1
    }

    /// Whether each of the actions from `now` on may be taken by one of `tasks`, before its limit.
    pub fn covers(
        &self,
        meter: &mut Meter,
        tasks: impl Iterator<Item = (GrammarId, Position)>,
        now: Position,
    ) -> bool {
        let first = now as usize / self.stride;
        // The bits of `word` that stand for an action before `time`.
        let before = |time: Position, word: usize| {
            let count = ((time as usize).div_ceil(self.stride)).saturating_sub(64 * word);
            1u64.checked_shl(count as u32)
                .map_or(u64::MAX, |bit| bit - 1)
        };
        let words = first / 64..self.width.min(first / 64 + WINDOW);
        let mut missing: Vec<_> = words.clone().map(|word| before(self.end, word)).collect();
        missing[0] &= u64::MAX << (first % 64);
        for (symbol, limit) in tasks {
            meter.spend(1 + missing.len() / 4);
            let own = &self.words[symbol.index() * self.width..];
            for (missing, word) in missing.iter_mut().zip(words.clone()) {
                *missing &= !(own[word] & before(limit, word));
            }
        }
        now == self.end || missing.iter().all(|&word| word == 0)
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.words) + bytes(&self.summaries)
    }
}
