//! Decides which new items of the chart are kept, and how soon each gets its turn.

use super::agenda::Level;
use super::tables::{Chart, Item, ItemId, Place};
use crate::deferred::Queued;
use crate::domains::Value;
use crate::heuristic::Node;
use crate::ids::{CallId, RuleId};
use crate::landmarks::Mask;
use crate::lookahead::Estimate;
use crate::state_space::StateSpace;

/// An overdue goal weighs as much as this many missing landmarks.
const OVERDUE_WEIGHT: u32 = 4;

impl Chart<'_> {
    /// Sums the estimates of the initial tasks from each position on. They can be many, so that is done
    /// once, with no variable bound.
    pub(super) fn estimate_root(&mut self, space: &mut StateSpace, order: &[CallId]) {
        if !self.config.looks_ahead {
            return;
        }
        let (root, sums) = (self.subproblem.root, &mut self.root_estimates);
        *sums = vec![Estimate::NOTHING; order.len() + 1];
        for (position, &index) in order.iter().enumerate().rev() {
            let call = [&root.calls[index]];
            let own = self.heuristic.of_calls(space, call, &root.start);
            sums[position] = own.and(sums[position + 1]);
        }
    }

    /// The estimate of the calls of an item from position `from` on.
    pub(super) fn estimate(
        &mut self,
        space: &mut StateSpace,
        place: &Place,
        from: usize,
    ) -> Estimate {
        let rule = self.rule(place.rule);
        if !self.config.looks_ahead {
            // The layout has summed the lengths already.
            let length = self.positions(place.rule)[from].rest;
            return Estimate {
                length,
                reach: Mask::MAX,
            };
        }
        if place.rule == RuleId::ROOT {
            return self.root_estimates[from];
        }
        let positions = self.layout.rules[place.rule][from..].iter();
        let calls = positions.filter_map(|position| Some(&rule.calls[position.call?]));
        self.heuristic.of_calls(space, calls, &place.binding)
    }

    /// Puts an item on the agenda, unless it leads to no plan or is known already.
    pub(super) fn add(&mut self, space: &mut StateSpace, mut place: Place, item: Item) {
        let (outer, position) = (self.context(&place), self.position(&place));
        let (needs, binding) = (&position.needs, &mut place.binding);
        let may_succeed = space.meter.spend(16 + binding.len() / 2)
            && if self.config.is_first_fit {
                // Narrowing a variable looks at all its objects, which a first fit is meant to spare.
                space.meets_ground(needs, binding, place.state)
            } else {
                space.filter(needs, binding, place.state)
            };
        if !may_succeed {
            return;
        }
        let finishes_task = position.call.is_none();
        for &variable in &position.finished {
            place.binding[variable.index()] = Value::UNUSED;
        }
        let node = Node {
            state: place.state,
            spent: u64::from(outer.spent) + u64::from(item.cost),
            tasks: self.estimate(space, &place, place.position),
            later: Estimate {
                length: outer.rest,
                reach: outer.later,
            },
        };
        let Some(mut distance) = self.heuristic.distance(space, &node) else {
            return;
        };
        let mut level = outer.level;
        if place.rule == RuleId::ROOT {
            let Some(overdue) = self.deadlines.overdue(space, place.position, place.state) else {
                return;
            };
            // It competes with the other ways to finish the task before it.
            level = Level(level.0.saturating_sub(1));
            distance.landmarks += OVERDUE_WEIGHT * overdue;
        }
        let Some(id) = self.record(&place, item) else {
            return;
        };
        if id.0 % 256 == 0 {
            space.check_room(self.bytes());
        }
        distance.penalty = space.unread(place.state, finishes_task);
        let kind = (
            level,
            distance.landmarks,
            place.rule,
            place.position,
            &place.binding[..],
        );
        let mut rank = self.heuristic.rank(&node, &distance, kind);
        if self.config.weights.spent == 0 {
            // A greedy search goes depth first, so it takes the newest of equal entries.
            rank.tie_break = 0;
        }
        self.agenda.push(level, rank.priority(), Queued::new(id));
    }

    /// Enters an item in the chart and returns its id. Returns `None` if the item is known at no higher
    /// cost, or has been expanded.
    fn record(&mut self, place: &Place, item: Item) -> Option<ItemId> {
        let head = [
            place.query.0,
            place.rule.0,
            place.position as u32,
            place.state.0,
        ];
        let (id, is_new) = self.item_keys.intern(&Value::row(&head, &place.binding));
        if is_new {
            self.items.push(item);
        } else {
            let known = &mut self.items[id];
            if known.is_expanded || known.cost <= item.cost {
                return None;
            }
            *known = item;
        }
        Some(id)
    }
}
