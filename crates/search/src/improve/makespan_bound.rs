//! A lower bound on the makespan of every plan. Durations depend on objects, so it grounds the
//! hierarchy, by the static facts alone. No schedule is shorter than the hierarchy's longest chain,
//! or than the work that an agent or a lock cannot be spared, or than their mean work.

use std::collections::BTreeSet;

use htnflex_base::time::Time;
use htnflex_hddl::model::Term;

use super::bound::heaviest_chain;
use super::editor::Editor;
use super::ops::{Calls, GroundTaskId, Op, OpId};
use super::resources::ResourceId;
use crate::domains::{Binding, Value};
use crate::ids::{CallId, IdVec, RuleId, StateId, id_vec};

/// The work for grounding, and as much again for the bounds. Tasks beyond it count as empty.
const MAX_WORK: u64 = 2_000_000;
/// Values only rise from pass to pass, so they are bounds after any number of them.
const MAX_PASSES: usize = 64;
/// The weight of a task that has no decomposition.
const NEVER: Time = Time::from_ticks(u128::MAX);

/// How a ground task can be carried out.
enum Ways {
    Action(OpId),
    Methods(Vec<(RuleId, Calls)>),
}

/// Tasks with their ways, from the top down.
type Hierarchy = Vec<(GroundTaskId, Ways)>;

/// `editor` must be a new one.
pub(super) fn least_makespan(editor: &mut Editor) -> Time {
    let hierarchy = editor.ground_hierarchy();
    let actions = hierarchy.iter().filter_map(|(_, ways)| match ways {
        Ways::Action(op) => Some(&editor.ops[*op]),
        Ways::Methods(_) => None,
    });
    // The least makespan is a sum of durations, so a mean may be rounded up to their divisor.
    let step = actions
        .clone()
        .fold(0, |step, op| gcd(step, op.duration.ticks()));
    let resources: BTreeSet<_> = actions.flat_map(surely_held).copied().collect();
    let is_agent = |&&id: &&_| editor.ops.resources.iter().any(|it| it.is_agent(id));
    let (agents, locks) = resources.iter().partition(is_agent);
    let alone = resources.iter().map(|&it| BTreeSet::from([it]));

    let until = editor.space.meter.work + MAX_WORK;
    let mut bound = editor.least(&hierarchy, |op| op.duration, true);
    for pool in [agents, locks].into_iter().chain(alone) {
        if step == 0 || pool.is_empty() || editor.space.meter.work > until {
            continue;
        }
        let held = |op: &Op| {
            surely_held(op)
                .iter()
                .filter(|it| pool.contains(it))
                .count()
        };
        let work = |op: &Op| std::iter::repeat_n(op.duration, held(op)).sum();
        let total = editor.least(&hierarchy, work, false).ticks();
        let steps = (total / step).div_ceil(pool.len() as u128);
        bound = bound.max(Time::from_ticks(steps * step));
    }
    // Past a limit, an action that was not grounded looks like one that never applies.
    editor.space.meter.stop.map_or(bound, |_| Time::ZERO)
}

/// A lock may hang on a conditional effect.
fn surely_held(op: &Op) -> &[ResourceId] {
    if op.conditional.is_empty() {
        &op.holds
    } else {
        &[]
    }
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Editor<'_> {
    fn ground_hierarchy(&mut self) -> Hierarchy {
        let until = self.space.meter.work + MAX_WORK;
        let mut hierarchy = Hierarchy::new();
        // Tasks are numbered as they are met, so this goes breadth first.
        let mut task = self.ops.root_task();
        while task.index() < self.ops.task_count() && self.space.meter.work < until {
            hierarchy.extend(self.ways(task, until).map(|ways| (task, ways)));
            task.0 += 1;
        }
        hierarchy
    }

    /// `None` if they are not all known.
    fn ways(&mut self, task: GroundTaskId, until: u64) -> Option<Ways> {
        let (model, symbol) = (self.context.model, self.ops.symbol(task));
        let args = Binding::from_slice(self.ops.args(task));
        let rules = (model.rules_of.get(symbol)).map_or(&[RuleId::ROOT][..], Vec::as_slice);
        let mut methods = Vec::new();
        for &id in rules {
            let rule = model.rule(id);
            let mut open = Vec::from_iter(self.space.match_head(rule, &args));
            while let Some(mut binding) = open.pop() {
                let meter = &mut self.space.meter;
                (meter.spend(10 + 8 * rule.calls.len()) && meter.work < until).then_some(())?;
                if !(self.space).filter(self.context.statics(id), &mut binding, StateId::INITIAL) {
                    continue;
                }
                if model.action(id).is_some() {
                    match self.ops.of_action(&mut self.space, task) {
                        Some(op) => return Some(Ways::Action(op)),
                        None if self.ops.has_cut => return None,
                        None => continue,
                    }
                }
                let mut terms = rule.calls.iter().flat_map(|call| &call.args);
                let is_open = |term: &&Term| Value::of(**term, &binding).is_open();
                if let Some(Term::Variable(variable)) = terms.find(is_open) {
                    open.extend(self.space.each_object(variable.index(), &binding));
                } else {
                    methods.push((id, self.ops.calls(rule, &binding)));
                }
            }
        }
        Some(Ways::Methods(methods))
    }

    /// The least weight of a decomposition: of its heaviest chain, or else of all its actions.
    fn least(
        &mut self,
        hierarchy: &Hierarchy,
        weight: impl Fn(&Op) -> Time,
        is_chain: bool,
    ) -> Time {
        let mut values: IdVec<GroundTaskId, _> = id_vec![Time::ZERO; self.ops.task_count()];
        let (until, mut has_risen) = (self.space.meter.work + MAX_WORK / 2, true);
        for _ in 0..MAX_PASSES {
            if !std::mem::take(&mut has_risen) || self.space.meter.work > until {
                break;
            }
            for (task, ways) in hierarchy.iter().rev() {
                let mut work = 1;
                let of_method = |(rule, calls): &(RuleId, Calls)| {
                    work += calls.len();
                    let inner = |call: CallId| values[calls[call]];
                    if is_chain {
                        heaviest_chain(self.context.model.rule(*rule), inner)
                    } else {
                        calls.keys().map(inner).sum()
                    }
                };
                let value = match ways {
                    Ways::Action(op) => weight(&self.ops[*op]),
                    Ways::Methods(all) => all.iter().map(of_method).min().unwrap_or(NEVER),
                };
                has_risen |= std::mem::replace(&mut values[*task], value) < value;
                self.space.meter.spend(work);
            }
        }
        hierarchy
            .first()
            .map_or(Time::ZERO, |(root, _)| values[*root])
    }
}
