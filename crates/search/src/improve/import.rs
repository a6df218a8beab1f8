//! Turns a [`Plan`] into the lines of a derivation, and those into an editor's own ops.

use htnflex_hddl::plan::{Node, Plan};
use htnflex_proof::verify::VerifiedPlan;

use super::derivation::{Line, Lines, PortableLine, PortableLines, rearranged};
use super::editor::Editor;
use crate::compile::{Model, Orders};
use crate::domains::{Binding, Value};
use crate::ids::{CallId, IdSlice, IdVec, LineId, RuleId, id_vec};

/// A line that names a node of a plan. `None` stands for the initial network.
type Entry = Line<Option<Node>>;
type Entries = IdVec<LineId, Entry>;

/// Lists the nodes under `top` in preorder. Siblings follow `orders` if it is given, and otherwise
/// the order of the calls.
fn walk(model: &Model, plan: &Plan, top: Option<Node>, orders: Option<&Orders>) -> Entries {
    let mut entries = Entries::new();
    let mut stack = vec![Line {
        op: top,
        parent: LineId::TOP,
        slot: CallId(0),
    }];
    while let Some(entry) = stack.pop() {
        let children = children(plan, entry.op);
        let order = orders.map(|orders| &orders.rules[rule(model, plan, entry.op)]);
        let slots =
            (0..children.len()).map(|place| order.map_or(CallId::new(place), |order| order[place]));
        stack.extend(slots.rev().map(|slot| Line {
            op: Some(children[slot]),
            parent: entries.next_key(),
            slot,
        }));
        entries.push(entry);
    }
    entries
}

fn children(plan: &Plan, node: Option<Node>) -> &IdSlice<CallId, Node> {
    IdSlice::from_ref(match node {
        None => plan.roots.as_deref().unwrap_or_default(),
        Some(Node::Task(task)) => &plan.tasks[task].children,
        Some(Node::Action(_)) => &[],
    })
}

fn rule(model: &Model, plan: &Plan, node: Option<Node>) -> RuleId {
    match node {
        None => RuleId::ROOT,
        Some(Node::Action(action)) => RuleId(plan.actions[action].action.0),
        Some(Node::Task(task)) => {
            RuleId::new(model.problem.actions.len() + plan.tasks[task].method.index())
        }
    }
}

/// The rule and the binding of `entry`. Parameters that only a precondition mentions stay open.
fn to_portable(model: &Model, plan: &Plan, entry: &Entry) -> PortableLine {
    let args = |node| match node {
        Node::Action(action) => Value::of_objects(&plan.actions[action].args),
        Node::Task(task) => Value::of_objects(&plan.tasks[task].args),
    };
    let id = rule(model, plan, entry.op);
    let rule = model.rule(id);
    let mut binding = rule.start.clone();
    if let Some(node) = entry.op {
        Value::assign(&rule.head, &args(node), &mut binding);
    }
    for (call, &child) in rule.calls.iter().zip(children(plan, entry.op)) {
        Value::assign(&call.args, &args(child), &mut binding);
    }
    entry.with((id, binding))
}

/// The lines of the subtree of `top`, in a plan that carried out each rule's calls one after the
/// other in `orders`.
pub(super) fn sequential(model: &Model, plan: &Plan, top: Node, orders: &Orders) -> PortableLines {
    let lines = with_nodes(model, plan, top, orders);
    lines.map(|(_, line)| line).collect()
}

/// The same lines, each with its node.
pub(super) fn with_nodes(
    model: &Model,
    plan: &Plan,
    top: Node,
    orders: &Orders,
) -> impl Iterator<Item = (Node, PortableLine)> {
    let entries = walk(model, plan, Some(top), Some(orders)).into_iter();
    entries.filter_map(|entry| Some((entry.op?, to_portable(model, plan, &entry))))
}

/// The lines of a whole plan, whose tasks may interleave. Each method stands as late as it can.
pub(super) fn verified(model: &Model, verified: &VerifiedPlan) -> PortableLines {
    let (plan, steps) = (verified.plan(), verified.steps());
    let entries = walk(model, plan, None, None);
    let mut guards = vec![u32::MAX; plan.tasks.len()];
    for guard in steps.guards() {
        guards[steps.guard_task(guard).index()] = steps.guard_position(guard);
    }
    let positions = latest_positions(model, plan, &entries, &guards);
    let is_action = |index: LineId| matches!(entries[index].op, Some(Node::Action(_)));
    let mut order: Vec<_> = entries.keys().collect();
    order.sort_by_key(|&index| (positions[index], is_action(index)));
    rearranged(&order, |index| to_portable(model, plan, &entries[index]))
}

/// For each entry, the most actions that can precede it. `guards` has the position at which each
/// task's precondition holds.
fn latest_positions(
    model: &Model,
    plan: &Plan,
    entries: &Entries,
    guards: &[u32],
) -> IdVec<LineId, u32> {
    let mut children: IdVec<LineId, IdVec<CallId, LineId>> = id_vec![IdVec::new(); entries.len()];
    for (index, entry) in entries.iter_enumerated().skip(1) {
        children[entry.parent].push(index);
    }
    // Later siblings and inner nodes are settled first. Until then, a position is only a bound.
    let mut positions: IdVec<LineId, _> = id_vec![plan.actions.len() as u32; entries.len()];
    let mut stack = vec![(LineId::TOP, false)];
    while let Some((index, is_leaving)) = stack.pop() {
        let Line { op, parent, slot } = entries[index];

        if is_leaving {
            let own = match op {
                Some(Node::Action(action)) => action.0,
                Some(Node::Task(task)) => guards[task.index()],
                None => 0,
            };
            let inner = children[index].iter().map(|&child| positions[child]);
            positions[index] = inner.fold(own.min(positions[index]), u32::min);
            continue;
        }
        if index != LineId::TOP {
            let rule = model.rule(rule(model, plan, entries[parent].op));
            let later = rule.successors[slot].iter();
            let later = later.map(|&slot| positions[children[parent][slot]]);
            positions[index] = later.fold(positions[parent], u32::min);
        }
        stack.push((index, true));
        stack.extend(children[index].iter().map(|&child| (child, false)));
    }
    positions
}

impl Editor<'_> {
    /// Grounds the lines of `portable` and carries them out from the present state. Returns `None`
    /// if one does not apply.
    pub fn adopt(&mut self, portable: &PortableLines) -> Option<Lines> {
        let adopt = |line: &PortableLine| {
            let (rule, binding) = &line.op;
            let binding = self.complete(*rule, binding.clone())?;
            let op = self.ops.get(&mut self.space, *rule, &binding)?;
            (self.space.meter.spend(10) && self.apply(op)).then(|| line.with(op))
        };
        portable.iter().map(adopt).collect()
    }

    /// Gives the open variables objects with which `rule` applies in the present state.
    fn complete(&mut self, rule: RuleId, binding: Binding) -> Option<Binding> {
        if !binding.iter().any(|value| value.is_open()) {
            return Some(binding);
        }
        let space = &mut self.space;
        let state = self.state.share(space);
        let conditions = &space.model.rule(rule).conditions;
        let met = space.solve(conditions, binding, state)?;
        Some(
            met.iter()
                .map(|&value| space.pick(value, 0).into())
                .collect(),
        )
    }
}
