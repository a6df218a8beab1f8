//! Inferred preconditions of compound tasks (compare Olz, Biundo and Bercher, "Revealing Hidden
//! Preconditions and Effects of Compound HTN Planning Tasks", AAAI 2021). It takes an order of each
//! rule's subtasks, and gives the literals that each task *needs* at its start in every plan that
//! keeps to those orders without interleaving. Those on static predicates hold in any plan.

use htnflex_hddl::model::{Term, VariableId};

use super::condition::{Literal, literals};
use super::model::Model;
use super::rule::{Call, InferredPreconditions, Rule};
use crate::ids::{CallId, IdVec, RuleId, id_vec};
use crate::worklist::Worklist;

/// Only the nearest needs are kept, so that long networks cost linear time.
const MAX_NEEDS: usize = 24;

impl Model<'_> {
    /// The inferred preconditions, for subtasks in their declared order.
    pub fn needs(&self) -> &InferredPreconditions {
        let declared = || self.rules.iter().map(Rule::declared_order).collect();
        self.needs
            .get_or_init(|| InferredPreconditions::infer(self, &declared()))
    }
}

impl InferredPreconditions {
    /// Computes the greatest fixed point in which a task needs what all of its rules need.
    pub fn infer(model: &Model, orders: &IdVec<RuleId, Vec<CallId>>) -> Self {
        let mut needs = Self(id_vec![None; model.rules_of.len()]);
        let mut queue = Worklist::new(model.rules.len());
        queue.extend(model.rules_of.iter().flatten().copied());
        let mut steps = 0;
        while let Some(id) = queue.pop() {
            if model.is_late(&mut steps) {
                return Self(id_vec![None; model.rules_of.len()]);
            }
            let rule = &model.rules[id];
            if (rule.calls.iter()).any(|call| needs.0[call.symbol].is_none()) {
                continue;
            }
            let inner = needs.along(model, rule, &orders[id]);
            let argument = |variable| {
                let place = rule.place_of(variable)?;
                Some(Term::Variable(VariableId::new(place)))
            };
            let own = literals(&rule.conditions).chain(&inner[0]);
            let own: Vec<_> = own.filter_map(|need| need.map(argument)).collect();
            let known = &mut needs.0[rule.symbol];
            let before = known.as_ref().map(Vec::len);
            let known = known.get_or_insert_with(|| own.iter().take(MAX_NEEDS).cloned().collect());
            known.retain(|need| own.contains(need));
            if before != Some(known.len()) {
                queue.extend(model.callers[rule.symbol].iter().copied());
            }
        }
        needs
    }

    /// The needs of `call`, in its caller's terms.
    pub fn of<'s>(&'s self, call: &'s Call) -> impl Iterator<Item = Literal> + 's {
        let needs = self.0[call.symbol].iter().flatten();
        needs.filter_map(|need| need.map(|place| Some(call.args[place.index()])))
    }

    /// The literals that `rule` itself or one of its calls needs.
    pub fn within<'s>(&'s self, rule: &'s Rule) -> impl Iterator<Item = Literal> + 's {
        let inner = rule.calls.iter().flat_map(|call| self.of(call));
        literals(&rule.conditions).cloned().chain(inner)
    }

    /// What must hold before each call of `order`, and an empty list for the end.
    pub fn along(&self, model: &Model, rule: &Rule, order: &[CallId]) -> Vec<Vec<Literal>> {
        let mut lists = vec![Vec::new(); order.len() + 1];
        let mut steps = 0;
        for (position, &index) in order.iter().enumerate().rev() {
            if model.is_late(&mut steps) {
                break;
            }
            let call = &rule.calls[index];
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
