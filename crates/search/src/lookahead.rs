//! A lookahead in the task decomposition graph (compare Bercher, Keen and Biundo, "Hybrid Planning
//! Heuristics Based on Task Decomposition Graphs", 2014). It takes a task with its arguments, and
//! estimates by static facts alone how few actions that takes and which landmarks it may reach. It
//! unfolds on demand and never branches on objects, so it costs far less than grounding.

use std::ops::Range;

use crate::compile::{Call, InferredPreconditions, Literal, MAX_LENGTH, Rule};
use crate::domains::{Binding, Value};
use crate::ids::{IdVec, RuleId, StateId, SymbolId};
use crate::intern::{Interner, bytes};
use crate::landmarks::{Landmarks, Mask};
use crate::state_space::StateSpace;

/// Tasks that one question may unfold. The others are judged by their names alone.
const MAX_UNFOLDED: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Estimate {
    pub length: u32,
    pub reach: Mask,
}

impl Estimate {
    pub const NOTHING: Self = Self {
        length: 0,
        reach: 0,
    };
    const IMPOSSIBLE: Self = Self {
        length: u32::MAX,
        reach: 0,
    };

    pub fn is_possible(self) -> bool {
        self.length != u32::MAX
    }

    pub fn and(self, other: Self) -> Self {
        if !self.is_possible() || !other.is_possible() {
            return Self::IMPOSSIBLE;
        }
        Self {
            length: (self.length + other.length).min(MAX_LENGTH),
            reach: self.reach | other.reach,
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            length: self.length.min(other.length),
            reach: self.reach | other.reach,
        }
    }
}

htnflex_base::ids! {
    /// A task with its arguments, which may be open.
    NodeId;
}

/// The methods of the tasks that one question has unfolded.
#[derive(Default)]
struct Methods {
    /// A task, and the range of its subtasks in `parts`.
    all: Vec<(NodeId, Range<usize>)>,
    parts: Vec<NodeId>,
}

pub(crate) struct Lookahead {
    /// For each rule, the static literals that it or its subtasks need.
    statics: IdVec<RuleId, Vec<Literal>>,
    /// Symbol, arguments.
    tasks: Interner<NodeId, Value>,
    estimates: IdVec<NodeId, Estimate>,
}

impl Lookahead {
    pub fn new(space: &mut StateSpace, needs: &InferredPreconditions) -> Self {
        let of_rule = |rule: &Rule| needs.within(rule).filter(|it| !it.is_fluent).collect();
        space.meter.spend(20 * space.model.rules.len());
        Self {
            statics: space.model.rules.iter().map(of_rule).collect(),
            tasks: Interner::default(),
            estimates: IdVec::new(),
        }
    }

    /// The estimate of all of `calls` together.
    pub fn of_calls<'c>(
        &mut self,
        space: &mut StateSpace,
        landmarks: &Landmarks,
        calls: impl IntoIterator<Item = &'c Call>,
        binding: &[Value],
    ) -> Estimate {
        calls.into_iter().fold(Estimate::NOTHING, |sum, call| {
            let args = Value::all_of(&call.args, binding);
            sum.and(self.of(space, landmarks, call.symbol, &args))
        })
    }

    pub fn of(
        &mut self,
        space: &mut StateSpace,
        landmarks: &Landmarks,
        symbol: SymbolId,
        args: &[Value],
    ) -> Estimate {
        let first = self.estimates.len();
        let task = self.intern(space, symbol, args);
        let mut methods = Methods::default();
        for fresh in (first..).map(NodeId::new) {
            if fresh == self.estimates.next_key() {
                break;
            }
            if fresh.index() - first < MAX_UNFOLDED && space.meter.spend(10) {
                self.unfold(space, landmarks, fresh, &mut methods);
            } else {
                let length = space.model.lengths[SymbolId(self.tasks.get(fresh)[0].0)];
                self.estimates[fresh] = Estimate {
                    length,
                    reach: Mask::MAX,
                };
            }
        }
        self.settle(space, &methods);
        self.estimates[task]
    }

    fn intern(&mut self, space: &mut StateSpace, symbol: SymbolId, args: &[Value]) -> NodeId {
        space.meter.spend(5);

        let (task, is_new) = self.tasks.intern(&Value::row(&[symbol.0], args));
        if is_new {
            self.estimates.push(Estimate::IMPOSSIBLE);
        }
        task
    }

    fn unfold(
        &mut self,
        space: &mut StateSpace,
        landmarks: &Landmarks,
        task: NodeId,
        methods: &mut Methods,
    ) {
        let (model, key) = (space.model, Binding::from_slice(self.tasks.get(task)));
        for &id in &model.rules_of[SymbolId(key[0].0)] {
            let rule = &model.rules[id];
            let Some(mut binding) = space.match_head(rule, &key[1..]) else {
                continue;
            };
            if !space.equate(&rule.conditions, &mut binding)
                || !space.filter(&self.statics[id], &mut binding, StateId::INITIAL)
            {
                continue;
            }
            if let Some(action) = model.action(id) {
                let reach = landmarks.reached_by(space, rule, &binding);
                let length = space.estimated_length(action, &binding);
                self.estimates[task] = Estimate { length, reach };
                continue;
            }
            let start = methods.parts.len();
            for call in &rule.calls {
                let args = Value::all_of(&call.args, &binding);
                methods.parts.push(self.intern(space, call.symbol, &args));
            }
            methods.all.push((task, start..methods.parts.len()));
        }
    }

    /// The least fixed point. Subtasks mostly come after their tasks, so it goes backwards.
    fn settle(&mut self, space: &mut StateSpace, methods: &Methods) {
        let mut has_changed = !methods.all.is_empty();
        while std::mem::take(&mut has_changed) && space.meter.spend(methods.parts.len()) {
            for (task, parts) in methods.all.iter().rev() {
                let parts = methods.parts[parts.clone()].iter();
                let parts = parts.map(|&part| self.estimates[part]);
                let method = parts.fold(Estimate::NOTHING, Estimate::and);
                let known = &mut self.estimates[*task];
                has_changed |= known.or(method) != *known;
                *known = known.or(method);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.tasks.bytes() + bytes(&self.estimates)
    }
}
