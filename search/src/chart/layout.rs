//! Rules with their calls in one fixed order, and what is known at each position.

use smallvec::SmallVec;

use crate::compile::{Literal, Model, Needs, Orders, Preference, Rule, repeated, variables};

/// The point before a call, or the end of the rule.
pub(super) struct Position {
    /// Its index in the rule.
    pub call: Option<u32>,
    /// The variables that the call repeats.
    pub repeated: SmallVec<[u32; 4]>,
    pub needs: Vec<Literal>,
    /// The variables that nothing reads from here on. Forgetting them merges items.
    pub finished: SmallVec<[u32; 4]>,
    /// The fewest actions that are still to come.
    pub rest: u32,
}

pub(crate) struct Layout {
    pub(super) rules: Vec<Vec<Position>>,
    pub root_order: Vec<u32>,
    pub(super) needs: Needs,
}

impl Layout {
    pub fn new(model: &Model, preference: Preference) -> Self {
        let orders = Orders::new(model, preference);
        let mut layout = Self {
            rules: Vec::new(),
            needs: Needs::infer(model, &orders),
            root_order: orders.root,
        };
        let rules = model.rules.iter().zip(&orders.rules);
        let rules = rules.map(|(rule, order)| layout.positions(model, rule, order));
        layout.rules = rules.collect();
        layout
    }

    pub(super) fn positions(&self, model: &Model, rule: &Rule, order: &[u32]) -> Vec<Position> {
        let needs = self.needs.along(model, rule, order).into_iter();
        let mut positions: Vec<_> = (needs.enumerate())
            .map(|(position, needs)| Position {
                call: order.get(position).copied(),
                repeated: SmallVec::new(),
                needs,
                finished: SmallVec::new(),
                rest: 0,
            })
            .collect();
        let mut last_uses = vec![0; rule.start.len()];
        for (position, &index) in order.iter().enumerate().rev() {
            let call = &rule.calls[index as usize];
            let rest = positions[position + 1].rest;
            positions[position].rest = rest.saturating_add(model.lengths[call.symbol as usize]);
            positions[position].repeated = repeated(&call.args);
            for variable in variables(&call.args) {
                let last = &mut last_uses[variable as usize];
                *last = (position + 1).max(*last);
            }
        }
        for (variable, &position) in last_uses.iter().enumerate() {
            if rule.place_of(variable).is_none() {
                positions[position].finished.push(variable as u32);
            }
        }
        positions
    }
}
