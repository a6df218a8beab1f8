//! Puts the calls of every rule into one fixed order, and notes what is known at each position of it.

use htnflex_hddl::model::VariableId;
use smallvec::SmallVec;

use crate::compile::{
    InferredPreconditions, Literal, Model, Orders, Preference, Rule, Variables, repeated, variables,
};
use crate::ids::{CallId, IdVec, RuleId, id_vec};

/// The point before a call, or the end of the rule.
pub(super) struct Position {
    /// The call that comes next, by its index in the rule. At the end there is none.
    pub call: Option<CallId>,
    /// The variables that the call repeats.
    pub repeated: Variables,
    /// The literals that must hold here for the remaining calls to succeed.
    pub needs: Vec<Literal>,
    /// The variables that nothing reads from here on. Forgetting them merges items.
    pub finished: Variables,
    /// The fewest actions that are still to come.
    pub rest: u32,
}

/// The positions of all rules. It depends only on the model and the order, so searches share it.
pub(crate) struct Layout {
    pub(super) rules: IdVec<RuleId, Vec<Position>>,
    pub orders: Orders,
    pub needs: InferredPreconditions,
}

impl Layout {
    pub fn new(model: &Model, preference: Preference) -> Self {
        let orders = Orders::new(model, preference);
        let mut layout = Self {
            rules: IdVec::new(),
            needs: InferredPreconditions::infer(model, &orders.rules),
            orders,
        };
        let rules = model.rules.iter().zip(&layout.orders.rules);
        let rules = rules.map(|(rule, order)| layout.positions(model, rule, order));
        layout.rules = rules.collect();
        layout
    }

    /// The literals that must hold once so many calls of `rule` are done.
    pub fn needs_at(&self, rule: RuleId, position: usize) -> &[Literal] {
        &self.rules[rule][position].needs
    }

    pub(super) fn positions(&self, model: &Model, rule: &Rule, order: &[CallId]) -> Vec<Position> {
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
        let mut last_uses: IdVec<VariableId, _> = id_vec![0; rule.start.len()];
        for (position, &index) in order.iter().enumerate().rev() {
            let call = &rule.calls[index];
            let rest = positions[position + 1].rest;
            positions[position].rest = rest.saturating_add(model.lengths[call.symbol]);
            positions[position].repeated = repeated(&call.args);
            for variable in variables(&call.args) {
                let last = &mut last_uses[variable];
                *last = (position + 1).max(*last);
            }
        }
        for (variable, &position) in last_uses.iter_enumerated() {
            if rule.place_of(variable).is_none() {
                positions[position].finished.push(variable);
            }
        }
        positions
    }
}
