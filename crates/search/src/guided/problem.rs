//! The ground problem that the guided search works on, without the instances that no plan can use.

use htnflex_base::lists::Lists;
use htnflex_hddl::numeric::Comparison;

use crate::composition::Composition;
use crate::ground::operators::{self, Graph, Precision};
use crate::ground::{Analysis, GroundLiteral, GroundState, GroundTaskId, InstanceId};
use crate::ids::{IdVec, StateId, id_vec};
use crate::state_space::{Readings, StateSpace};

pub(super) struct GroundProblem {
    pub graph: Graph,
    /// For each task, the instances that a plan may use.
    pub instances: Lists<InstanceId, GroundTaskId>,
    pub composition: Composition,
    graph_bytes: usize,
}

impl GroundProblem {
    /// Grounds the problem of `analysis`. Returns `None` if a limit is reached.
    pub fn new(analysis: &mut Analysis) -> Option<Self> {
        analysis.saturate().ok()?;
        let (graph, goal) = operators::ground(analysis, Precision::ForPlans).ok()?;
        let space = &mut analysis.space;
        let mut usable: Vec<_> = graph.instances.keys().collect();
        // An action that is dropped no longer helps others, so this is repeated while it pays.
        loop {
            let mut composition = Composition::new(space, (&graph, &goal), &usable)?;
            composition.explore(space, StateId::INITIAL);
            let before = std::mem::replace(&mut usable, below_root(&graph, &composition)).len();
            space.check_room(analysis.held + composition.bytes());
            space.meter.try_spend(before)?;
            if 10 * usable.len() >= 9 * before {
                let by_task = usable.iter().map(|&id| (graph.instances[id].task, id));
                return Some(Self {
                    instances: Lists::grouped(graph.tasks.len(), by_task),
                    graph,
                    composition,
                    graph_bytes: analysis.held,
                });
            }
        }
    }

    /// The instances of `task` whose preconditions hold in `state`.
    pub fn applicable(
        &self,
        space: &mut StateSpace,
        task: GroundTaskId,
        state: StateId,
    ) -> Vec<InstanceId> {
        let all = &self.instances[task];
        space.meter.spend(2 + all.len());
        let situation = Situation { space, state };
        let applies = |&id: &InstanceId| {
            self.graph.instances[id]
                .label
                .precondition
                .holds(&situation)
        };
        all.iter().copied().filter(applies).collect()
    }

    pub fn bytes(&self) -> usize {
        self.graph_bytes + self.composition.bytes()
    }
}

/// The instances that the initial network leads to, by way of those that the relaxation reaches.
fn below_root(graph: &Graph, composition: &Composition) -> Vec<InstanceId> {
    let mut is_seen: IdVec<GroundTaskId, _> = id_vec![false; graph.tasks.len()];
    let (mut found, mut tasks) = (Vec::new(), vec![GroundTaskId::ROOT]);
    while let Some(task) = tasks.pop() {
        for id in graph
            .instances_of(task)
            .filter(|&id| composition.reaches(id))
        {
            found.push(id);
            let calls = graph.instances[id].calls.iter();
            tasks.extend(calls.filter(|&&call| !std::mem::replace(&mut is_seen[call], true)));
        }
    }
    found.sort_unstable();
    found
}

/// One state of a state space.
struct Situation<'s, 'm> {
    space: &'s StateSpace<'m>,
    state: StateId,
}

impl GroundState for Situation<'_, '_> {
    fn has(&self, literal: GroundLiteral) -> bool {
        self.space.states.holds(self.state, literal.fact()) == literal.is_positive()
    }

    fn compares(&self, comparison: &Comparison) -> bool {
        let readings = Readings::of(self.space.states.valuation(self.state));
        self.space.numbers.holds(comparison, &[], &readings)
    }
}
