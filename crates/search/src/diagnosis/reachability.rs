//! Reachability over literals, where nothing once reached is lost. It follows the hierarchy: an
//! action counts only once a method leads to it, and the subtasks ordered before it can be done.

use std::collections::VecDeque;

use super::analysis::{Analysis, Stopped};
use super::formula::GroundLiteral;
use super::graph::{Graph, Instance, InstanceId, NodeId};
use crate::compile::Model;
use crate::ids::{CallId, FactId, Id, IdVec, StateId, id_vec};

pub(super) struct Reachability {
    /// Whether each fact can be false, and whether it can be true.
    values: IdVec<FactId, [bool; 2]>,
    /// The tasks that can come up, and those that can be finished.
    pub is_due: IdVec<NodeId, bool>,
    pub is_done: IdVec<NodeId, bool>,
    /// The instances that can be finished.
    pub is_live: IdVec<InstanceId, bool>,
}

/// The instances to look at again, and what makes each one worth another look.
struct Worklist {
    queue: VecDeque<InstanceId>,
    is_queued: IdVec<InstanceId, bool>,
    readers: IdVec<FactId, Vec<InstanceId>>,
    callers: IdVec<NodeId, Vec<InstanceId>>,
}

impl Worklist {
    fn wake(&mut self, instances: impl IntoIterator<Item = InstanceId>) {
        let is_new = |&it: &InstanceId| !std::mem::replace(&mut self.is_queued[it], true);
        self.queue.extend(instances.into_iter().filter(is_new));
    }

    fn enter(&mut self, graph: &Graph, node: NodeId) {
        for id in graph.instances_of(node) {
            let instance = &graph.instances[id];
            let conditions = instance.effects.iter().map(|it| &it.condition);
            for condition in conditions.chain([&instance.condition]) {
                condition.each_fact(&mut |fact| self.readers[fact].push(id));
            }
            for &call in &instance.calls {
                self.callers[call].push(id);
            }
        }
        self.wake(graph.instances_of(node));
    }
}

impl Reachability {
    pub fn new(analysis: &mut Analysis, graph: &Graph) -> Result<Self, Stopped> {
        let (facts, nodes) = (analysis.space.facts.len(), graph.node_count());
        let initially = |fact| analysis.space.states.holds(StateId::INITIAL, fact);
        let mut this = Self {
            values: (FactId::range(facts).map(initially).map(|it| [!it, it])).collect(),
            is_due: id_vec![false; nodes],
            is_done: id_vec![false; nodes],
            is_live: id_vec![false; graph.instances.len()],
        };
        let mut work = Worklist {
            queue: VecDeque::new(),
            is_queued: this.is_live.clone(),
            readers: id_vec![Vec::new(); facts],
            callers: id_vec![Vec::new(); nodes],
        };
        work.enter(graph, NodeId::ROOT);
        while let Some(id) = work.queue.pop_front() {
            work.is_queued[id] = false;
            let instance = &graph.instances[id];
            analysis.spend(10 + instance.calls.len() + instance.effects.len())?;
            if !instance.condition.holds(&|it| this.has(it)) {
                continue;
            }
            for effect in &instance.effects {
                let value = usize::from(effect.is_add);
                if effect.condition.holds(&|it| this.has(it))
                    && !std::mem::replace(&mut this.values[effect.fact][value], true)
                {
                    let readers = std::mem::take(&mut work.readers[effect.fact]);
                    work.wake(readers);
                }
            }
            let stuck = this.stuck_calls(analysis.model, instance);
            for &call in &stuck {
                if !std::mem::replace(&mut this.is_due[instance.calls[call]], true) {
                    work.enter(graph, instance.calls[call]);
                }
            }
            if stuck.is_empty() {
                (this.is_live[id], this.is_done[instance.node]) = (true, true);
                let callers = std::mem::take(&mut work.callers[instance.node]);
                work.wake(callers);
            }
        }
        Ok(this)
    }

    pub fn has(&self, literal: GroundLiteral) -> bool {
        self.values[literal.fact][usize::from(literal.is_positive)]
    }

    /// The subtasks that cannot be done, although all before them can.
    pub fn stuck_calls(&self, model: &Model, instance: &Instance) -> Vec<CallId> {
        let successors = &model.rule(instance.rule).successors;
        let mut is_blocked: IdVec<CallId, _> = id_vec![false; instance.calls.len()];
        let mut stuck = Vec::new();
        for (call, &node) in instance.calls.iter_enumerated() {
            if is_blocked[call] || !self.is_done[node] {
                stuck.extend((!is_blocked[call]).then_some(call));
                (successors[call].iter()).for_each(|&later| is_blocked[later] = true);
            }
        }
        stuck
    }
}
