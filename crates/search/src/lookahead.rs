//! A lookahead in the task decomposition graph (compare Bercher, Keen and Biundo, "Hybrid Planning
//! Heuristics Based on Task Decomposition Graphs", 2014).
//!
//! It takes a task with its arguments. From the static facts alone, it estimates the fewest actions
//! that the task needs and the landmarks that it may reach. It unfolds the graph on demand and
//! binds no variable, so it costs far less than full grounding.

use crate::compile::{InferredPreconditions, MAX_LENGTH};
use crate::domains::{Binding, Value};
use crate::ground::operators::Graph;
use crate::ground::{Binder, GroundTaskId, GroundTasks, Instance, InstanceId, StaticNeeds};
use crate::ids::{IdVec, RuleId, SymbolId, id_vec};
use crate::intern::bytes;
use crate::landmarks::{Landmarks, Mask};
use crate::state_space::StateSpace;

/// One query may unfold this many tasks. Any further task is judged by its symbol alone.
const MAX_UNFOLDED: usize = 20_000;

/// An optimistic estimate for a task, or for several tasks together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Estimate {
    /// No decomposition has fewer actions. `u32::MAX` means that there is no decomposition.
    pub length: u32,
    /// The landmarks that some decomposition may make true.
    pub reach: Mask,
}

impl Estimate {
    /// The estimate for no task at all.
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

    /// The estimate for doing both.
    pub fn and(self, other: Self) -> Self {
        if !self.is_possible() || !other.is_possible() {
            return Self::IMPOSSIBLE;
        }
        Self {
            length: (self.length + other.length).min(MAX_LENGTH),
            reach: self.reach | other.reach,
        }
    }

    /// The estimate for doing either one.
    fn or(self, other: Self) -> Self {
        Self {
            length: self.length.min(other.length),
            reach: self.reach | other.reach,
        }
    }
}

/// The tasks that have been unfolded so far, with their estimates.
pub(crate) struct Lookahead {
    statics: StaticNeeds,
    tasks: GroundTasks,
    estimates: IdVec<GroundTaskId, Estimate>,
}

impl Lookahead {
    pub fn new(space: &mut StateSpace, needs: &InferredPreconditions) -> Self {
        space.meter.spend(20 * space.model.rules.len());
        Self {
            statics: StaticNeeds::new(space.model, needs),
            tasks: GroundTasks::default(),
            // No caller asks about the root task, which the table of tasks starts with.
            estimates: id_vec![Estimate::IMPOSSIBLE],
        }
    }

    /// The estimate for the task `symbol` with `args`, which may be open.
    pub fn of(
        &mut self,
        space: &mut StateSpace,
        landmarks: &Landmarks,
        symbol: SymbolId,
        args: &[Value],
    ) -> Estimate {
        space.meter.spend(5);
        let task = self.tasks.intern(symbol, args);
        let (first, mut methods) = (self.estimates.len(), Vec::new());
        // Unfolding a task can add further tasks to the table.
        while self.estimates.len() < self.tasks.len() {
            let fresh = self.estimates.next_key();
            let estimate = if fresh.index() - first < MAX_UNFOLDED && space.meter.spend(10) {
                self.unfold(space, landmarks, fresh, &mut methods)
            } else {
                Estimate {
                    length: space.model.lengths[self.tasks.symbol(fresh)],
                    reach: Mask::MAX,
                }
            };
            self.estimates.push(estimate);
        }
        settle(space, &mut self.estimates, &methods.iter());
        self.estimates[task]
    }

    /// Returns the estimate of an action. A compound task adds its instances to `methods`, and
    /// counts as impossible until [`settle`] has looked at them.
    fn unfold(
        &mut self,
        space: &mut StateSpace,
        landmarks: &Landmarks,
        task: GroundTaskId,
        methods: &mut Vec<Instance<()>>,
    ) -> Estimate {
        let (model, statics) = (space.model, &self.statics);
        self.tasks
            .expand(task, &mut LiftedBinder { space, statics }, methods);
        let Some(action) = methods.last().and_then(|last| model.action(last.rule)) else {
            return Estimate::IMPOSSIBLE;
        };
        let Instance { rule, binding, .. } = methods.swap_remove(methods.len() - 1);
        let reach = landmarks.reached_by(space, model.rule(rule), &binding);
        let length = space.estimated_length(action, &binding);
        Estimate { length, reach }
    }

    pub fn bytes(&self) -> usize {
        self.tasks.bytes() + bytes(&self.estimates)
    }
}

/// The estimate for each task of a graph that is grounded already, if only these `instances` are used.
pub(crate) fn of_ground_tasks(
    space: &mut StateSpace,
    landmarks: &Landmarks,
    graph: &Graph,
    instances: &[InstanceId],
) -> IdVec<GroundTaskId, Estimate> {
    let model = space.model;
    let mut estimates: IdVec<GroundTaskId, _> = id_vec![Estimate::IMPOSSIBLE; graph.tasks.len()];
    let (actions, methods): (Vec<_>, Vec<_>) = (instances.iter().map(|&id| &graph.instances[id]))
        .partition(|instance| model.action(instance.rule).is_some());
    for action in actions {
        if !space.meter.spend(1) {
            break;
        }
        let reach = landmarks.reached_by(space, model.rule(action.rule), &action.binding);
        estimates[action.task] = estimates[action.task].or(Estimate { length: 1, reach });
    }
    settle(space, &mut estimates, &methods.iter().copied());
    estimates
}

/// Finds the least fixed point of the `estimates`. Subtasks mostly come after their tasks, so each pass
/// goes backwards.
fn settle<'i, L: 'i>(
    space: &mut StateSpace,
    estimates: &mut IdVec<GroundTaskId, Estimate>,
    methods: &(impl DoubleEndedIterator<Item = &'i Instance<L>> + Clone),
) {
    let work = methods.clone().map(|method| method.calls.len()).sum();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) && space.meter.spend(work) {
        for Instance { task, calls, .. } in methods.clone().rev() {
            let parts = calls.iter().map(|&call| estimates[call]);
            let method = parts.fold(Estimate::NOTHING, Estimate::and);
            let known = &mut estimates[*task];
            has_changed |= known.or(method) != *known;
            *known = known.or(method);
        }
    }
}

/// A binder that binds no variable. It only narrows them by equalities and static facts.
struct LiftedBinder<'b, 'm> {
    space: &'b mut StateSpace<'m>,
    statics: &'b StaticNeeds,
}

impl<'m> Binder<'m> for LiftedBinder<'_, 'm> {
    type Label = ();

    fn space(&mut self) -> &mut StateSpace<'m> {
        self.space
    }

    fn narrow(&mut self, rule: RuleId, binding: &mut Binding) -> bool {
        let conditions = &self.space.model.rule(rule).conditions;
        self.space.equate(conditions, binding) && self.statics.narrow(self.space, rule, binding)
    }

    fn instantiate(&mut self, rule: RuleId, binding: Binding, add: &mut impl FnMut(Binding, ())) {
        self.space
            .meter
            .spend(5 * self.space.model.rule(rule).calls.len());
        add(binding, ());
    }
}
