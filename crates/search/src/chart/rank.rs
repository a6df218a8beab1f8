//! Which new items are kept, and how soon each gets its turn.

use super::agenda::Level;
use super::config::ACTION_COST;
use super::tables::{Chart, Item, ItemId, Place};
use crate::deferred::Queued;
use crate::domains::Value;
use crate::ids::{CallId, RuleId};
use crate::landmarks::Mask;
use crate::lookahead::Estimate;
use crate::state_space::StateSpace;

/// An overdue goal weighs as much as this many missing landmarks.
const OVERDUE_WEIGHT: u32 = 4;

impl Chart<'_> {
    /// Initial tasks can be many, so their estimates are summed once, with no variable bound.
    pub(super) fn estimate_root(&mut self, space: &mut StateSpace, order: &[CallId]) {
        let Some(lookahead) = &mut self.lookahead else {
            return;
        };
        let (root, sums) = (self.subproblem.root, &mut self.root_estimates);
        *sums = vec![Estimate::NOTHING; order.len() + 1];
        for (position, &index) in order.iter().enumerate().rev() {
            let call = [&root.calls[index]];
            let own = lookahead.of_calls(space, &self.landmarks, call, &root.start);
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
        match &mut self.lookahead {
            None => Estimate {
                length: self.positions(place.rule)[from].rest,
                reach: Mask::MAX,
            },
            Some(_) if place.rule == RuleId::ROOT => self.root_estimates[from],
            Some(lookahead) => {
                let positions = self.layout.rules[place.rule][from..].iter();
                let calls = positions.filter_map(|it| Some(&rule.calls[it.call?]));
                lookahead.of_calls(space, &self.landmarks, calls, &place.binding)
            }
        }
    }

    pub(super) fn add(&mut self, space: &mut StateSpace, mut place: Place, item: Item) {
        let (config, outer, position) = (self.config, self.context(&place), self.position(&place));
        if !space.meter.spend(16 + place.binding.len() / 2)
            || !space.filter(&position.needs, &mut place.binding, place.state)
        {
            return;
        }
        for &variable in &position.finished {
            place.binding[variable.index()] = Value::UNUSED;
        }
        let estimate = self.estimate(space, &place, place.position);
        let missing = self.landmarks.missing(space, place.state);
        let spent = u64::from(outer.spent) + u64::from(item.cost);
        let rest = u64::from(outer.rest) + u64::from(estimate.length);
        let length = spent / u64::from(ACTION_COST) + rest;
        if !estimate.is_possible()
            || missing.mask & !(outer.later | estimate.reach) != 0
            || config.shorter_than.is_some_and(|it| length >= it.into())
        {
            return;
        }
        let (mut level, mut missing) = (outer.level, missing.count);
        if place.rule == RuleId::ROOT {
            let Some(overdue) = self.deadlines.overdue(space, place.position, place.state) else {
                return;
            };
            // It competes with the other ways to finish the task before it.
            level = Level(level.0.saturating_sub(1));
            missing += OVERDUE_WEIGHT * overdue;
        }
        let Some(id) = self.record(&place, item) else {
            return;
        };
        if id.0 % 256 == 0 {
            space.check_room(self.bytes());
        }
        let mut to_come = u64::from(config.rest) * rest + u64::from(config.landmarks * missing);
        if config.repeats > 0 {
            let kind = (
                level,
                missing,
                place.rule,
                place.position,
                &place.binding[..],
            );
            to_come += u64::from(config.repeats) * u64::from(self.visits.count(kind));
        }
        if let Some(script) = &space.script {
            // Reading on goes before finishing a task, which keeps right recursion linear.
            let is_finished = self.position(&place).call.is_none();
            to_come += 2 * script.actions_left(place.state) as u64 + u64::from(is_finished);
        }
        let sum = u64::from(config.spent) * spent + u64::from(ACTION_COST) * to_come;
        let tie = if config.spent == 0 { 0 } else { to_come };
        self.agenda
            .push(level, sum << 16 | tie.min(0xffff), Queued::new(id));
    }

    /// The item's id, unless it is known at no higher cost or has had its turn.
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
