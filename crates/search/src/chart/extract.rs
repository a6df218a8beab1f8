//! Reads a plan off the chart, from the top down, and picks objects for what is still open.

use htnflex_hddl::plan::Plan;

use super::tables::{AnswerId, Chart, ItemId, NO_ITEM, QueryId};
use crate::builder::{PlanBuilder, Slot};
use crate::domains::{Binding, Value};
use crate::ids::RuleId;
use crate::state_space::StateSpace;

/// An answer that is yet to be written, with its final arguments and its place in the tree.
type Pending = (AnswerId, Binding, Slot);

impl Chart<'_> {
    /// The plan that ends in the item `last`. Returns `None` if a limit stops it, since shared answers
    /// can stand for a plan that is far larger than the chart.
    pub(super) fn extract(&mut self, space: &mut StateSpace, last: ItemId) -> Option<Plan> {
        let model = self.subproblem.model;
        let mut plan = PlanBuilder::new(model, self.subproblem.root.calls.len());
        let mut stack = Vec::new();
        self.push_children(space, last, &[], None, &mut stack);
        while let Some((answer, args, slot)) = stack.pop() {
            space.check_room(self.bytes() + plan.bytes());
            if !space.meter.spend(10) {
                return None;
            }
            let item = self.answers[answer].item;
            if item == NO_ITEM {
                let query = QueryId(self.answer_keys.get(answer)[0].0);
                // An action's symbol has the number of its rule.
                plan.add(RuleId(self.query_keys.get(query)[0].0), &args, slot);
            } else {
                let task = plan.add(self.place(item).rule, &args, slot);
                self.push_children(space, item, &args, Some(task), &mut stack);
            }
        }
        space.meter.stop.is_none().then(|| plan.finish())
    }

    /// Pushes the answers that led to the finished `item`, the last first.
    fn push_children(
        &mut self,
        space: &StateSpace,
        mut item: ItemId,
        args: &[Value],
        parent: Option<u32>,
        stack: &mut Vec<Pending>,
    ) {
        let rule = self.rule(self.place(item).rule);
        let mut children = Vec::new();
        while self.items[item].previous != NO_ITEM {
            let answer = self.items[item].answer;
            item = self.items[item].previous;
            let index = self.position(&self.place(item)).call;
            children.extend(index.map(|index| (index, answer)));
        }
        // Each answer narrows the ones before it, and the caller narrows them all.
        let mut binding = rule.start.clone();
        for &(index, answer) in children.iter().rev() {
            let values = &self.answer_keys.get(answer)[2..];
            Value::assign(&rule.calls[index].args, values, &mut binding);
        }
        Value::assign(&rule.head, args, &mut binding);
        for value in binding.iter_mut().filter(|value| value.is_open()) {
            let choice = self.rng.as_mut().map_or(0, |rng| rng.u32(..));
            *value = space.pick(*value, choice as usize).into();
        }
        for (index, answer) in children {
            let args = Value::all_of(&rule.calls[index].args, &binding);
            stack.push((answer, args, Slot { parent, index }));
        }
    }
}
