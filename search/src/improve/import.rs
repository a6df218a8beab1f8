//! Writes plans as scripts.

use htnflex_hddl::plan::{Node, Plan};
use htnflex_hddl::verify::VerifiedPlan;

use super::ops::{self, ROOT_RULE};
use super::script::{Line, Spelled};
use super::workshop::Workshop;
use crate::compile::{Model, Orders};
use crate::world::{Binding, Value};

/// A node of a plan. `None` is the initial network.
type Entry = Line<Option<Node>>;

/// The nodes under `top`, parents first, and siblings by `orders` or else by slot.
fn walk(model: &Model, plan: &Plan, top: Option<Node>, orders: Option<&Orders>) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut stack = vec![Line {
        op: top,
        parent: 0,
        slot: 0,
    }];
    while let Some(entry) = stack.pop() {
        let children = children(plan, entry.op);
        let order = orders.map(|it| &it.rules[rule(model, plan, entry.op) as usize]);
        let slots = (0..children.len()).map(|it| order.map_or(it as u32, |order| order[it]));
        stack.extend(slots.rev().map(|slot| Line {
            op: Some(children[slot as usize]),
            parent: entries.len() as u32,
            slot,
        }));
        entries.push(entry);
    }
    entries
}

fn children(plan: &Plan, node: Option<Node>) -> &[Node] {
    match node {
        None => plan.roots.as_deref().unwrap_or_default(),
        Some(Node::Task(task)) => &plan.tasks[task as usize].children,
        Some(Node::Action(_)) => &[],
    }
}

fn rule(model: &Model, plan: &Plan, node: Option<Node>) -> u32 {
    match node {
        None => ROOT_RULE,
        Some(Node::Action(action)) => plan.actions[action as usize].action.0,
        Some(Node::Task(task)) => {
            model.problem.actions.len() as u32 + plan.tasks[task as usize].method.0
        }
    }
}

/// Parameters that only a precondition names stay open.
fn spell(model: &Model, plan: &Plan, entry: &Entry) -> Spelled {
    let args = |node| -> Binding {
        let objects = match node {
            Node::Action(action) => &plan.actions[action as usize].args,
            Node::Task(task) => &plan.tasks[task as usize].args,
        };
        objects.iter().map(|&object| object.into()).collect()
    };
    let id = rule(model, plan, entry.op);
    let rule = ops::rule(model, id);
    let mut binding = rule.start.clone();
    if let Some(node) = entry.op {
        Value::assign(&rule.head, &args(node), &mut binding);
    }
    for (call, &child) in rule.calls.iter().zip(children(plan, entry.op)) {
        Value::assign(&call.args, &args(child), &mut binding);
    }
    entry.with((id, binding))
}

/// The subtree of `top` in a plan that carried out each rule's calls one by one, in `orders`.
pub(super) fn sequential(model: &Model, plan: &Plan, top: Node, orders: &Orders) -> Vec<Spelled> {
    let entries = walk(model, plan, Some(top), Some(orders));
    entries.iter().map(|it| spell(model, plan, it)).collect()
}

/// A plan whose tasks may interleave. Each method stands as late as it can.
pub(super) fn verified(model: &Model, verified: &VerifiedPlan) -> Vec<Spelled> {
    let (plan, steps) = (verified.plan(), verified.steps());
    let entries = walk(model, plan, None, None);
    let mut guards = vec![u32::MAX; plan.tasks.len()];
    for guard in 0..steps.guard_count() {
        guards[steps.guard_task(guard) as usize] = steps.guard_position(guard);
    }
    let positions = latest_positions(model, plan, &entries, &guards);
    let is_action = |index: usize| matches!(entries[index].op, Some(Node::Action(_)));
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by_key(|&index| (positions[index], is_action(index)));
    let mut places = vec![0; entries.len()];
    for (place, &index) in (0..).zip(&order) {
        places[index] = place;
    }
    let line = |&index: &usize| Line {
        parent: places[entries[index].parent as usize],
        ..spell(model, plan, &entries[index])
    };
    order.iter().map(line).collect()
}

/// For each entry, how many actions can precede it at most.
fn latest_positions(model: &Model, plan: &Plan, entries: &[Entry], guards: &[u32]) -> Vec<u32> {
    let mut children = vec![Vec::new(); entries.len()];
    for (index, entry) in entries.iter().enumerate().skip(1) {
        children[entry.parent as usize].push(index);
    }
    // Later siblings and inner nodes are settled first. Until then, a position is only a bound.
    let mut positions = vec![plan.actions.len() as u32; entries.len()];
    let mut stack = vec![(0, false)];
    while let Some((index, is_leaving)) = stack.pop() {
        let Line { op, parent, slot } = entries[index];
        let parent = parent as usize;
        if is_leaving {
            let own = match op {
                Some(Node::Action(action)) => action,
                Some(Node::Task(task)) => guards[task as usize],
                None => 0,
            };
            let inner = children[index].iter().map(|&child| positions[child]);
            positions[index] = inner.fold(own.min(positions[index]), u32::min);
            continue;
        }
        if index > 0 {
            let rule = ops::rule(model, rule(model, plan, entries[parent].op));
            let later = rule.successors[slot as usize].iter();
            let later = later.map(|&slot| positions[children[parent][slot as usize]]);
            positions[index] = later.fold(positions[parent], u32::min);
        }
        stack.push((index, true));
        stack.extend(children[index].iter().map(|&child| (child, false)));
    }
    positions
}

impl Workshop<'_> {
    /// Carries out `spelled` from the present state, and picks objects for what is open.
    pub fn adopt(&mut self, spelled: &[Spelled]) -> Option<Vec<Line>> {
        let adopt = |line: &Spelled| {
            let (rule, binding) = &line.op;
            let binding = self.complete(*rule, binding.clone())?;
            let op = self.ops.get(&mut self.world, *rule, &binding)?;
            (self.world.meter.spend(10) && self.state.apply(&self.ops[op])).then(|| line.with(op))
        };
        spelled.iter().map(adopt).collect()
    }

    fn complete(&mut self, rule: u32, binding: Binding) -> Option<Binding> {
        if !binding.iter().any(|value| value.is_open()) {
            return Some(binding);
        }
        let world = &mut self.world;
        let state = self.state.share(world);
        let conditions = &ops::rule(world.model, rule).conditions;
        let met = world.solve(conditions, binding, state)?;
        Some(met.iter().map(|&it| world.pick(it, 0).into()).collect())
    }
}
