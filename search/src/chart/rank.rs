//! Which new items are kept, and how soon each gets its turn.

use super::expand::key;
use super::{ACTION_COST, Chart, Item, Place, ROOT};
use crate::landmarks::Mask;
use crate::outlook::Prospect;
use crate::world::{Value, World};

/// An overdue goal weighs as much as this many missing landmarks.
const OVERDUE_WEIGHT: u32 = 4;

impl Chart<'_> {
    /// Initial tasks can be many, so their prospects are summed once, with no variable bound.
    pub(super) fn survey_root(&mut self, world: &mut World, order: &[u32]) {
        let Some(outlook) = &mut self.outlook else {
            return;
        };
        let (root, sums) = (self.job.root, &mut self.root_prospects);
        *sums = vec![Prospect::NOTHING; order.len() + 1];
        for (position, &index) in order.iter().enumerate().rev() {
            let call = [&root.calls[index as usize]];
            let own = outlook.of_calls(world, &self.landmarks, call, &root.start);
            sums[position] = own.and(sums[position + 1]);
        }
    }

    /// The prospect of the calls of an item from position `from` on.
    pub(super) fn prospect(&mut self, world: &mut World, place: &Place, from: u32) -> Prospect {
        let (rule, from) = (self.rule(place.rule), from as usize);
        match &mut self.outlook {
            None => Prospect {
                length: self.positions(place.rule)[from].rest,
                reach: Mask::MAX,
            },
            Some(_) if place.rule == ROOT => self.root_prospects[from],
            Some(outlook) => {
                let positions = self.layout.rules[place.rule as usize][from..].iter();
                let calls = positions.filter_map(|it| Some(&rule.calls[it.call? as usize]));
                outlook.of_calls(world, &self.landmarks, calls, &place.binding)
            }
        }
    }

    pub(super) fn add(&mut self, world: &mut World, mut place: Place, item: Item) {
        let (tactic, outer, position) = (self.tactic, self.context(&place), self.position(&place));
        if !world.meter.spend(16 + place.binding.len() / 2)
            || !world.filter(&position.needs, &mut place.binding, place.state)
        {
            return;
        }
        for &variable in &position.finished {
            place.binding[variable as usize] = Value::UNUSED;
        }
        let prospect = self.prospect(world, &place, place.position);
        let missing = self.landmarks.missing(world, place.state);
        let spent = u64::from(outer.spent) + u64::from(item.cost);
        let rest = u64::from(outer.rest) + u64::from(prospect.length);
        let length = spent / u64::from(ACTION_COST) + rest;
        if !prospect.is_possible()
            || missing.mask & !(outer.later | prospect.reach) != 0
            || tactic.shorter_than.is_some_and(|it| length >= it.into())
        {
            return;
        }
        let (mut level, mut missing) = (outer.level, missing.count);
        if place.rule == ROOT {
            let position = place.position as usize;
            let Some(overdue) = self.deadlines.overdue(world, position, place.state) else {
                return;
            };
            // It competes with the other ways to finish the task before it.
            level = level.saturating_sub(1);
            missing += OVERDUE_WEIGHT * overdue;
        }
        let Some(id) = self.record(&place, item) else {
            return;
        };
        if id % 256 == 0 {
            world.check_room(self.bytes());
        }
        let mut to_come = u64::from(tactic.rest) * rest + u64::from(tactic.landmarks * missing);
        if tactic.repeats > 0 {
            let kind = (
                level,
                missing,
                place.rule,
                place.position,
                &place.binding[..],
            );
            to_come += u64::from(tactic.repeats) * u64::from(self.tally.count(kind));
        }
        let sum = u64::from(tactic.spent) * spent + u64::from(ACTION_COST) * to_come;
        let tie = if tactic.spent == 0 { 0 } else { to_come };
        self.agenda.push(level, sum << 16 | tie.min(0xffff), id);
    }

    /// The item's id, unless it is known at no higher cost or has had its turn.
    fn record(&mut self, place: &Place, item: Item) -> Option<u32> {
        let head = [place.query, place.rule, place.position, place.state.0];
        let (id, is_new) = self.item_keys.intern(&key(&head, &place.binding));
        if is_new {
            self.items.push(item);
        } else {
            let known = &mut self.items[id as usize];
            if known.is_expanded || known.cost <= item.cost {
                return None;
            }
            *known = item;
        }
        Some(id)
    }
}
