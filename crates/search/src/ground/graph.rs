//! The task decomposition graph (Elkawkagy, Bercher, Schattenberg and Biundo, "Improving
//! Hierarchical Planning Performance by the Use of Landmarks", AAAI 2012).
//!
//! It is grounded from the top down. A task leads to the *instances* of its rules, and an instance
//! leads to its subtasks. Grounding may be partial: a variable that stays *open* stands for a set
//! of objects, and a task with such an argument stands for any one of its ground forms. A
//! [`Binder`] says which variables to bind and which bindings to drop.

use std::ops::Range;

use htnflex_hddl::model::{Term, VariableId};

use crate::compile::Rule;
use crate::domains::{Binding, Value};
use crate::ids::{CallId, Id, IdVec, RuleId, SymbolId};
use crate::intern::Interner;
use crate::state_space::StateSpace;

htnflex_base::ids! {
    /// An action or a compound task, with its arguments.
    pub(crate) GroundTaskId;
    pub(crate) InstanceId;
}

impl GroundTaskId {
    /// The task that stands for the whole problem. Its only rule is the initial network.
    pub const ROOT: Self = Self(0);
}

/// The symbol of [`GroundTaskId::ROOT`], which no declared task has.
const ROOT_SYMBOL: SymbolId = SymbolId(u32::MAX);

/// The subtasks of an instance.
pub(crate) type GroundCalls = IdVec<CallId, GroundTaskId>;

/// A rule with a value for each parameter, as one way to carry out `task`.
pub(crate) struct Instance<L> {
    pub task: GroundTaskId,
    pub rule: RuleId,
    pub binding: Binding,
    pub calls: GroundCalls,
    /// What the [`Binder`] has attached to it.
    pub label: L,
}

/// Decides how far the rules are grounded. Each binding of a rule is narrowed, and then split by
/// the objects of one variable, until no variable is left to bind. What remains is instantiated.
pub(crate) trait Binder<'m> {
    type Label;

    fn space(&mut self) -> &mut StateSpace<'m>;

    /// Whether grounding may go on, now that the table of tasks takes `_bytes`.
    fn may_go_on(&mut self, _bytes: usize) -> bool {
        self.space().meter.stop.is_none()
    }

    /// Removes objects from `_binding` that cannot lead to a plan. Returns false to drop it.
    fn narrow(&mut self, _rule: RuleId, _binding: &mut Binding) -> bool {
        true
    }

    /// The open variable to bind next, if any.
    fn variable_to_bind(&self, _rule: RuleId, _binding: &[Value]) -> Option<VariableId> {
        None
    }

    /// Passes to `add` each part of `binding` that becomes an instance, with its label.
    fn instantiate(
        &mut self,
        rule: RuleId,
        binding: Binding,
        add: &mut impl FnMut(Binding, Self::Label),
    );
}

/// Numbers the ground tasks in the order in which they are met. A row holds the symbol and then the
/// arguments.
pub(crate) struct GroundTasks(Interner<GroundTaskId, Value>);

impl Default for GroundTasks {
    fn default() -> Self {
        let mut tasks = Self(Interner::default());
        tasks.intern(ROOT_SYMBOL, &[]);
        tasks
    }
}

impl GroundTasks {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn symbol(&self, task: GroundTaskId) -> SymbolId {
        SymbolId(self.0.get(task)[0].0)
    }

    pub fn args(&self, task: GroundTaskId) -> &[Value] {
        &self.0.get(task)[1..]
    }

    pub fn find(&self, symbol: SymbolId, args: &[Value]) -> Option<GroundTaskId> {
        self.0.find(&Value::row(&[symbol.0], args))
    }

    pub fn intern(&mut self, symbol: SymbolId, args: &[Value]) -> GroundTaskId {
        self.0.intern(&Value::row(&[symbol.0], args)).0
    }

    /// The subtasks of `rule` under `binding`.
    pub fn calls(&mut self, rule: &Rule, binding: &[Value]) -> GroundCalls {
        let args = |terms: &[Term]| Value::all_of(terms, binding);
        let calls = rule.calls.iter();
        calls
            .map(|call| self.intern(call.symbol, &args(&call.args)))
            .collect()
    }

    /// Appends the instances that can carry out `task`, and numbers their subtasks. Returns false
    /// if `binder` stopped it, so that some may be missing.
    pub fn expand<'m, B: Binder<'m>>(
        &mut self,
        task: GroundTaskId,
        binder: &mut B,
        instances: &mut Vec<Instance<B::Label>>,
    ) -> bool {
        let model = binder.space().model;
        let rules = match task {
            GroundTaskId::ROOT if model.root.is_possible => &[RuleId::ROOT][..],
            GroundTaskId::ROOT => &[],
            _ => &model.rules_of[self.symbol(task)],
        };
        let mut stack = Vec::new();
        for &id in rules {
            let rule = model.rule(id);
            stack.extend(binder.space().match_head(rule, self.args(task)));
            while let Some(mut binding) = stack.pop() {
                if !binder.may_go_on(self.bytes()) {
                    return false;
                }
                if !binder.narrow(id, &mut binding) {
                    continue;
                }
                if let Some(variable) = binder.variable_to_bind(id, &binding) {
                    let parts = binder.space().each_object(variable.index(), &binding);
                    stack.extend(parts.into_iter().rev());
                    continue;
                }
                binder.instantiate(id, binding, &mut |binding, label| {
                    instances.push(Instance {
                        task,
                        rule: id,
                        calls: self.calls(rule, &binding),
                        binding,
                        label,
                    });
                });
            }
        }
        binder.may_go_on(self.bytes())
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

/// The tasks that the initial network leads to, and their instances.
pub(crate) struct Graph<L> {
    pub tasks: GroundTasks,
    pub instances: IdVec<InstanceId, Instance<L>>,
    /// The instances of each task that was expanded.
    ranges: IdVec<GroundTaskId, Range<InstanceId>>,
}

impl<L> Graph<L> {
    /// Expands the tasks breadth first, until none is left or `binder` stops it.
    pub fn new<'m>(binder: &mut impl Binder<'m, Label = L>) -> Self {
        let (mut tasks, mut ranges) = (GroundTasks::default(), IdVec::new());
        let mut instances = IdVec::new();
        while ranges.len() < tasks.len() {
            let first = instances.next_key();
            if !tasks.expand(ranges.next_key(), binder, &mut instances.raw) {
                break;
            }
            ranges.push(first..instances.next_key());
        }
        Self {
            tasks,
            instances,
            ranges,
        }
    }

    /// The tasks whose instances are all known. Unless grounding was stopped, these are all tasks.
    pub fn expanded(&self) -> impl DoubleEndedIterator<Item = GroundTaskId> + use<L> {
        GroundTaskId::range(self.ranges.len())
    }

    /// The instances of a task that is [expanded](Self::expanded).
    pub fn instances_of(&self, task: GroundTaskId) -> impl Iterator<Item = InstanceId> + use<L> {
        InstanceId::within(self.ranges[task].clone())
    }
}
