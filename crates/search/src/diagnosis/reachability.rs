//! Relaxed reachability on the ground hierarchy, in which a literal that is once reached stays true.
//!
//! It follows the hierarchy: an action counts only once a method leads to it, and the subtasks that
//! are ordered before it can be done. A worklist of instances finds the least fixed point.

use std::cmp::Reverse;

use crate::compile::Model;
use crate::domains::Value;
use crate::ground::operators::{self, Graph, Instance, Precision};
use crate::ground::{Analysis, Stopped};
use crate::ground::{GroundCondition, GroundLiteral, GroundTaskId, InstanceId};
use crate::ids::{CallId, FactId, Id, IdVec, RuleId, StateId, id_vec};
use crate::worklist::Worklist;

/// The ground problem, and which parts of it can be reached.
pub(super) struct Reachability {
    pub graph: Graph,
    pub goal: GroundCondition,
    is_reached: IdVec<GroundLiteral, bool>,
    /// Whether each task can come up.
    pub is_due: IdVec<GroundTaskId, bool>,
    /// Whether each task can be finished.
    is_done: IdVec<GroundTaskId, bool>,
    /// Whether each instance can be finished.
    is_live: IdVec<InstanceId, bool>,
}

/// The instances to look at, and the ones that wait for a fact to change or a task to be finished.
struct Agenda {
    queue: Worklist<InstanceId>,
    readers: IdVec<FactId, Vec<InstanceId>>,
    callers: IdVec<GroundTaskId, Vec<InstanceId>>,
}

impl Agenda {
    /// Takes up the instances of a task that has come up.
    fn enter(&mut self, graph: &Graph, task: GroundTaskId) {
        for id in graph.instances_of(task) {
            let Instance { calls, label, .. } = &graph.instances[id];
            let conditions = label.effects.iter().map(|effect| &effect.condition);
            for condition in conditions.chain([&label.precondition]) {
                condition.each_fact(&mut |fact| self.readers[fact].push(id));
            }
            for &call in calls {
                self.callers[call].push(id);
            }
        }
        self.queue.extend(graph.instances_of(task));
    }
}

impl Reachability {
    /// Grounds the problem and finds the fixed point.
    pub fn new(analysis: &mut Analysis) -> Result<Self, Stopped> {
        let (graph, goal) = operators::ground(analysis, Precision::ForProofs)?;
        let (facts, tasks) = (analysis.space.facts.len(), graph.tasks.len());
        let holds_initially = |literal: GroundLiteral| {
            analysis
                .space
                .states
                .holds(StateId::INITIAL, literal.fact())
                == literal.is_positive()
        };
        let mut agenda = Agenda {
            queue: Worklist::new(graph.instances.len()),
            readers: id_vec![Vec::new(); facts],
            callers: id_vec![Vec::new(); tasks],
        };
        let mut this = Self {
            is_reached: GroundLiteral::range(2 * facts)
                .map(holds_initially)
                .collect(),
            is_due: id_vec![false; tasks],
            is_done: id_vec![false; tasks],
            is_live: id_vec![false; graph.instances.len()],
            graph,
            goal,
        };
        agenda.enter(&this.graph, GroundTaskId::ROOT);
        while let Some(id) = agenda.queue.pop() {
            let instance = &this.graph.instances[id];
            analysis.spend(10 + instance.calls.len() + instance.label.effects.len())?;
            if !this.meets(&instance.label.precondition) {
                continue;
            }
            for effect in &instance.label.effects {
                if !this.has(effect.literal) && this.meets(&effect.condition) {
                    this.is_reached[effect.literal] = true;
                    let readers = &mut agenda.readers[effect.literal.fact()];
                    agenda.queue.extend(std::mem::take(readers));
                }
            }
            let stuck = this.stuck_calls(analysis.model, instance);
            for &call in &stuck {
                if !std::mem::replace(&mut this.is_due[instance.calls[call]], true) {
                    agenda.enter(&this.graph, instance.calls[call]);
                }
            }
            if stuck.is_empty() {
                (this.is_live[id], this.is_done[instance.task]) = (true, true);
                let callers = &mut agenda.callers[instance.task];
                agenda.queue.extend(std::mem::take(callers));
            }
        }
        Ok(this)
    }

    /// The one instance of the initial network.
    pub fn root(&self) -> &Instance {
        &self.graph.instances[InstanceId(0)]
    }

    pub fn has(&self, literal: GroundLiteral) -> bool {
        self.is_reached[literal]
    }

    pub fn meets(&self, condition: &GroundCondition) -> bool {
        condition.holds(&|literal| self.has(literal))
    }

    /// The instances of `task` that can be finished.
    pub fn live(&self, task: GroundTaskId) -> impl Iterator<Item = InstanceId> {
        self.graph.instances_of(task).filter(|&id| self.is_live[id])
    }

    /// The instance of `rule` that gets furthest for the task with `args`, if that task can come up.
    pub fn furthest(&self, model: &Model, rule: RuleId, args: &[Value]) -> Option<&Instance> {
        let task = self.graph.tasks.find(model.rules[rule].symbol, args)?;
        let all = self.graph.instances_of(task);
        let all = all.map(|id| &self.graph.instances[id]);
        let own = all.filter(|instance| instance.rule == rule && self.is_due[task]);
        own.min_by_key(|instance| {
            let stuck_at = self.stuck_calls(model, instance).first().copied();
            Reverse((self.meets(&instance.label.precondition), stuck_at))
        })
    }

    /// The subtasks that cannot be done, although all before them can.
    pub fn stuck_calls(&self, model: &Model, instance: &Instance) -> Vec<CallId> {
        let successors = &model.rule(instance.rule).successors;
        let mut is_blocked: IdVec<CallId, _> = id_vec![false; instance.calls.len()];
        let mut stuck = Vec::new();
        for (call, &task) in instance.calls.iter_enumerated() {
            if is_blocked[call] || !self.is_done[task] {
                stuck.extend((!is_blocked[call]).then_some(call));
                (successors[call].iter()).for_each(|&later| is_blocked[later] = true);
            }
        }
        stuck
    }
}
