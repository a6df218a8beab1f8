//! Inferred preconditions: literals that hold at the start of a task in every plan that carries
//! out subtasks one after the other in given orders. Those on static predicates hold in any plan.

use std::collections::VecDeque;

use htnflex_hddl::model::{Term, VariableId};

use super::{Call, Literal, Model, Orders, Rule, literals};

/// Only the nearest needs are kept, so that long networks cost linear time.
const MAX_NEEDS: usize = 24;

/// For each symbol, literals over its arguments. `None` until one of its rules is understood.
pub(crate) struct Needs(Vec<Option<Vec<Literal>>>);

impl Needs {
    /// The greatest fixed point: a task needs what all its rules need.
    pub fn infer(model: &Model, orders: &Orders) -> Self {
        let mut needs = Self(vec![None; model.rules_of.len()]);
        let mut queue: VecDeque<_> = model.rules_of.iter().flatten().copied().collect();
        let mut is_queued = vec![true; model.rules.len()];
        while let Some(id) = queue.pop_front() {
            is_queued[id as usize] = false;
            let rule = &model.rules[id as usize];
            if (rule.calls.iter()).any(|call| needs.0[call.symbol as usize].is_none()) {
                continue;
            }
            let inner = needs.along(model, rule, &orders.rules[id as usize]);
            let argument = |variable| {
                let place = rule.place_of(variable)?;
                Some(Term::Variable(VariableId::new(place)))
            };
            let own = literals(&rule.conditions).chain(&inner[0]);
            let own: Vec<_> = own.filter_map(|need| need.map(argument)).collect();
            let known = &mut needs.0[rule.symbol as usize];
            let before = known.as_ref().map(Vec::len);
            let known = known.get_or_insert_with(|| own.iter().take(MAX_NEEDS).cloned().collect());
            known.retain(|need| own.contains(need));
            if before != Some(known.len()) {
                for &caller in &model.callers[rule.symbol as usize] {
                    if !std::mem::replace(&mut is_queued[caller as usize], true) {
                        queue.push_back(caller);
                    }
                }
            }
        }
        needs
    }

    /// The needs of `call`, in its caller's terms.
    pub fn of<'s>(&'s self, call: &'s Call) -> impl Iterator<Item = Literal> + 's {
        let needs = self.0[call.symbol as usize].iter().flatten();
        needs.filter_map(|need| need.map(|place| Some(call.args[place])))
    }

    /// What must hold before each call of `order`, and an empty list for the end.
    pub fn along(&self, model: &Model, rule: &Rule, order: &[u32]) -> Vec<Vec<Literal>> {
        let mut lists = vec![Vec::new(); order.len() + 1];
        for (position, &index) in order.iter().enumerate().rev() {
            let call = &rule.calls[index as usize];
            let later = lists[position + 1].iter();
            let unmet = later.filter(|need| model.may_cause(call, need, &rule.start).is_none());
            let mut list = Vec::new();
            for need in self.of(call).chain(unmet.cloned()) {
                if list.len() < MAX_NEEDS && !list.contains(&need) {
                    list.push(need);
                }
            }
            lists[position] = list;
        }
        lists
    }
}
