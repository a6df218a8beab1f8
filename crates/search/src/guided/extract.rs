//! Turns the instances that led to a goal node into a plan, and picks objects for what is still open.

use htnflex_hddl::plan::Plan;

use crate::builder::{PlanBuilder, Slot};
use crate::compile::Orders;
use crate::domains::{Binding, Value};
use crate::ground::operators::Instance;
use crate::ids::RuleId;
use crate::state_space::StateSpace;

/// `applied` has the instances in the order in which the search took them, so that each is followed by
/// those of its subtasks. Returns `None` if a limit is reached.
pub(super) fn extract(
    space: &mut StateSpace,
    orders: &Orders,
    applied: &[&Instance],
) -> Option<Plan> {
    let model = space.model;
    // No two subtasks share an open variable, so each picks its own objects and its task takes them over.
    let mut args: Vec<Binding> = vec![Binding::new(); applied.len()];
    let mut finished: Vec<usize> = Vec::new();
    for (place, instance) in applied.iter().enumerate().rev() {
        space.meter.try_spend(10)?;
        let (rule, mut binding) = (model.rule(instance.rule), instance.binding.clone());
        for &call in orders.of(instance.rule) {
            Value::assign(&rule.calls[call].args, &args[finished.pop()?], &mut binding);
        }
        for value in &mut binding {
            *value = space.pick(*value, 0).into();
        }
        args[place] = Value::all_of(&rule.head, &binding);
        finished.push(place);
    }
    let mut plan = PlanBuilder::new(model, model.root.calls.len());
    let mut slots = Vec::new();
    for (instance, args) in applied.iter().zip(&args) {
        let parent = match instance.rule {
            RuleId::ROOT => None,
            rule => Some(plan.add(rule, args, slots.pop()?)),
        };
        let calls = orders.of(instance.rule).iter().rev();
        slots.extend(calls.map(|&index| Slot { parent, index }));
    }
    Some(plan.finish())
}
