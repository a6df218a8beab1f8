//! A lower bound on the makespan of every plan.
//!
//! Durations depend on objects, so the hierarchy is grounded first, by the static facts alone. The
//! bound is the greatest of three figures, each taken in the decomposition where it is least: the
//! hierarchy's longest chain, the work of a single agent or lock, and the mean work of the agents
//! or of the locks.

use std::collections::BTreeSet;

use htnflex_base::time::Time;
use htnflex_hddl::model::VariableId;
use num_integer::gcd;

use super::bound::heaviest_chain;
use super::editor::Editor;
use super::ops::{Op, OpId};
use super::resources::ResourceId;
use crate::compile::variables;
use crate::domains::{Binding, Value};
use crate::ground::{Binder, Graph, GroundTaskId, Instance};
use crate::ids::{CallId, IdVec, RuleId, id_vec};
use crate::state_space::StateSpace;

/// Grounding may take this much work, and the bounds as much again. A task that is not grounded by
/// then counts as taking no time.
const MAX_WORK: u64 = 2_000_000;
/// Values only rise from pass to pass, so they are bounds after any number of passes.
const MAX_PASSES: usize = 64;
/// The weight of a task that has no decomposition.
const NEVER: Time = Time::from_ticks(u128::MAX);

/// The instance of an action is labelled with its op, unless it was too large to ground.
type Hierarchy = Graph<Option<OpId>>;

pub(super) fn least_makespan(editor: &mut Editor) -> Time {
    let until = editor.space.meter.work + MAX_WORK;
    let hierarchy = Graph::new(&mut FullBinder { editor, until });
    let ops = hierarchy.instances.iter().filter_map(|action| action.label);
    let actions = ops.map(|op| &editor.ops[op]);
    // The least makespan is a sum of durations, so a mean may be rounded up to their divisor.
    let varies = editor
        .space
        .model
        .problem
        .actions
        .iter()
        .any(|action| action.has_varying_duration);
    let step = (actions.clone()).fold(varies.into(), |step, op| gcd(step, op.duration.ticks()));
    let resources: BTreeSet<_> = actions.flat_map(surely_held).copied().collect();
    let is_agent = |&&id: &&_| editor.ops.resources.iter().any(|it| it.is_agent(id));
    let (agents, locks) = resources.iter().partition(is_agent);
    let alone = resources.iter().map(|&resource| BTreeSet::from([resource]));

    let until = editor.space.meter.work + MAX_WORK;
    let mut bound = least(editor, &hierarchy, |op| op.duration, true);
    for pool in [agents, locks].into_iter().chain(alone) {
        if step == 0 || pool.is_empty() || editor.space.meter.work > until {
            continue;
        }
        let work = |op: &Op| {
            let held = surely_held(op).iter().filter(|id| pool.contains(id));
            held.map(|_| op.duration).sum()
        };
        let total = least(editor, &hierarchy, work, false).ticks();
        let steps = (total / step).div_ceil(pool.len() as u128);
        bound = bound.max(Time::from_ticks(steps * step));
    }
    // After a limit is reached, an action that was not grounded looks like one that never applies,
    // so the bound cannot be trusted.
    editor.space.meter.stop.map_or(bound, |_| Time::ZERO)
}

/// The resources that `op` holds in every state. A lock may depend on a conditional effect.
fn surely_held(op: &Op) -> &[ResourceId] {
    if op.conditional.is_empty() {
        &op.holds
    } else {
        &[]
    }
}

/// Binds every variable that a subtask has, until the meter reaches `until`.
struct FullBinder<'b, 'm> {
    editor: &'b mut Editor<'m>,
    until: u64,
}

impl<'m> Binder<'m> for FullBinder<'_, 'm> {
    type Label = Option<OpId>;

    fn space(&mut self) -> &mut StateSpace<'m> {
        &mut self.editor.space
    }

    fn may_go_on(&mut self, _bytes: usize) -> bool {
        let meter = &self.editor.space.meter;
        meter.stop.is_none() && meter.work < self.until
    }

    fn narrow(&mut self, rule: RuleId, binding: &mut Binding) -> bool {
        let Editor { space, context, .. } = self.editor;
        space
            .meter
            .spend(10 + 8 * space.model.rule(rule).calls.len());
        context.statics.narrow(space, rule, binding)
    }

    fn variable_to_bind(&self, rule: RuleId, binding: &[Value]) -> Option<VariableId> {
        let calls = self.editor.space.model.rule(rule).calls.iter();
        let mut passed = calls.flat_map(|call| variables(&call.args));
        passed.find(|variable| binding[variable.index()].is_open())
    }

    fn instantiate(
        &mut self,
        rule: RuleId,
        binding: Binding,
        add: &mut impl FnMut(Binding, Option<OpId>),
    ) {
        let Editor { space, ops, .. } = self.editor;
        let action = space.model.action(rule);
        let op = action.and_then(|_| ops.get(space, rule, &binding));
        if action.is_none() || op.is_some() || ops.has_oversized {
            add(binding, op);
        }
    }
}

/// The least weight of a decomposition of the initial network. With `is_chain` a decomposition
/// weighs as much as its heaviest chain, and otherwise as much as all its actions.
fn least(
    editor: &mut Editor,
    hierarchy: &Hierarchy,
    weight: impl Fn(&Op) -> Time,
    is_chain: bool,
) -> Time {
    let Editor { space, ops, .. } = editor;
    let mut values: IdVec<GroundTaskId, _> = id_vec![Time::ZERO; hierarchy.tasks.len()];
    let (until, mut has_risen) = (space.meter.work + MAX_WORK / 2, true);
    for _ in 0..MAX_PASSES {
        if !std::mem::take(&mut has_risen) || space.meter.work > until {
            break;
        }
        for task in hierarchy.expanded().rev() {
            let mut work = 1;
            let of_instance = |id| {
                let instance: &Instance<_> = &hierarchy.instances[id];
                work += instance.calls.len();
                let inner = |call: CallId| values[instance.calls[call]];
                match instance.label {
                    Some(op) => weight(&ops[op]),
                    None if is_chain => heaviest_chain(space.model.rule(instance.rule), inner),
                    None => instance.calls.keys().map(inner).sum(),
                }
            };
            let value = hierarchy.instances_of(task).map(of_instance).min();
            let value = value.unwrap_or(NEVER);
            has_risen |= std::mem::replace(&mut values[task], value) < value;
            space.meter.spend(work);
        }
    }
    values[GroundTaskId::ROOT]
}
