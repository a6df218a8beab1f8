//! The relaxed composition heuristic (Höller, Bercher, Behnke and Biundo, "A Generic Method to Guide
//! HTN Progression Search with Classical Heuristics", ICAPS 2018), with FF as its classical heuristic
//! (Hoffmann and Nebel, "The FF Planning System", JAIR 14, 2001).
//!
//! It takes a state and ground tasks, and estimates how many actions it takes to do the tasks and to
//! reach the goal. Each method becomes an *operator* that needs its subtasks and gives its task. An
//! action's operator also gives its effects. A literal that is once given stays true, orderings are
//! ignored, and every comparison of numbers is taken to hold. So what has no relaxed plan has no plan.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;

use crate::ground::operators::Graph;
use crate::ground::{GroundCondition, GroundLiteral, GroundTaskId, InstanceId};
use crate::ids::{Id, IdVec, StateId, id_vec};
use crate::state_space::StateSpace;

htnflex_base::ids! {
    /// What operators need and give. The literals come first, then the tasks, then the goal, and then the
    /// disjunctions.
    AtomId;
    OperatorId;
}

/// The cost of an atom that no operator gives.
const UNREACHED: u32 = u32::MAX;

/// How far an operator is from applying.
#[derive(Clone, Copy)]
struct Counter {
    /// How many of its needs have not been reached.
    missing: u32,
    /// Its own cost plus the costs of the needs that have been reached.
    cost: u32,
}

/// The relaxed problem.
#[derive(Default)]
struct Operators {
    first_task: usize,
    goal: AtomId,
    atom_count: usize,
    needs: Lists<AtomId, OperatorId>,
    gives: Lists<AtomId, OperatorId>,
    /// The counters before anything is reached. An action costs 1, and every other operator nothing.
    starts: IdVec<OperatorId, Counter>,
    of_instance: IdVec<InstanceId, Option<OperatorId>>,
}

impl Operators {
    fn task(&self, task: GroundTaskId) -> AtomId {
        AtomId::new(self.first_task + task.index())
    }

    fn add(&mut self, mut needs: Vec<AtomId>, gives: &[AtomId], cost: u32) -> OperatorId {
        needs.sort_unstable();
        needs.dedup();
        let missing = needs.len() as u32;
        self.needs.push(needs);
        self.gives.push(gives.iter().copied());
        self.starts.push_and_get_key(Counter { missing, cost })
    }

    /// The atoms that stand for `condition`. A disjunction gets an atom that each of its parts gives.
    fn atoms(&mut self, condition: &GroundCondition) -> Vec<AtomId> {
        let parts = match condition {
            GroundCondition::Fluent(literal, _) => return vec![AtomId(literal.0)],
            GroundCondition::Compare(..) => return Vec::new(),
            GroundCondition::And(parts) => {
                return parts.iter().flat_map(|part| self.atoms(part)).collect();
            }
            GroundCondition::FalseStatic(..) => &[][..],
            GroundCondition::Or(parts) => parts,
        };
        let either = AtomId::new(self.atom_count);
        self.atom_count += 1;
        for part in parts {
            let needs = self.atoms(part);
            self.add(needs, &[either], 0);
        }
        vec![either]
    }

    fn add_instance(&mut self, graph: &Graph, id: InstanceId, cost: u32) {
        let instance = &graph.instances[id];
        let mut needs = self.atoms(&instance.label.precondition);
        needs.extend(instance.calls.iter().map(|&call| self.task(call)));
        let mut gives = vec![self.task(instance.task)];
        for effect in &instance.label.effects {
            let (condition, literal) = (self.atoms(&effect.condition), AtomId(effect.literal.0));
            if condition.is_empty() {
                gives.push(literal);
            } else {
                self.add([&needs[..], &condition].concat(), &[literal], cost);
            }
        }
        self.of_instance[id] = Some(self.add(needs, &gives, cost));
    }
}

/// A relaxed plan has two parts, so that nodes which differ in a few tasks can share the work for the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    /// What [`Composition::plan`] has taken in.
    Base,
    /// What [`Composition::extend`] has added to that.
    Extension,
}

/// The relaxed problem, with its costs from one state and one relaxed plan.
pub(crate) struct Composition {
    operators: Operators,
    /// For each atom, the operators that need it.
    readers: Lists<OperatorId, AtomId>,
    /// The literals that some operator needs, and the operators that need nothing.
    read_literals: Vec<GroundLiteral>,
    unconditional: Vec<OperatorId>,
    /// The state that `counters`, `costs` and `supporters` are for.
    state: Option<StateId>,
    counters: IdVec<OperatorId, Counter>,
    /// The additive cost of each atom, and the operator that gives it at that cost.
    costs: IdVec<AtomId, u32>,
    supporters: IdVec<AtomId, OperatorId>,
    /// Relaxed plans are numbered, and each atom and operator has the number of the last one that took it
    /// in. The present plan is the one numbered `base` together with the one numbered `extension`.
    atom_marks: IdVec<AtomId, u64>,
    operator_marks: IdVec<OperatorId, u64>,
    base: u64,
    extension: u64,
}

impl Composition {
    /// Relaxes the given `instances` of `graph`. Returns `None` if a limit is reached.
    pub fn new(
        space: &mut StateSpace,
        (graph, goal): (&Graph, &GroundCondition),
        instances: &[InstanceId],
    ) -> Option<Self> {
        let first_task = 2 * space.facts.len();
        let mut operators = Operators {
            first_task,
            goal: AtomId::new(first_task + graph.tasks.len()),
            atom_count: first_task + graph.tasks.len() + 1,
            of_instance: id_vec![None; graph.instances.len()],
            ..Operators::default()
        };
        for &id in instances {
            let instance = &graph.instances[id];
            let is_action = space.model.action(instance.rule).is_some();
            operators.add_instance(graph, id, u32::from(is_action));
            let size = instance.calls.len() + instance.label.effects.len();
            space.meter.try_spend(15 + size)?;
        }
        let needs = operators.atoms(goal);
        operators.add(needs, &[operators.goal], 0);
        let (atoms, count) = (operators.atom_count, operators.starts.len());
        let uses = operators.needs.pairs().map(|(user, atom)| (atom, user));
        let readers = Lists::grouped(atoms, uses);
        let is_read = |literal: &GroundLiteral| !readers[AtomId(literal.0)].is_empty();
        let needs_nothing = |&id: &OperatorId| operators.needs[id].is_empty();
        Some(Self {
            read_literals: GroundLiteral::range(first_task).filter(is_read).collect(),
            unconditional: OperatorId::range(count).filter(needs_nothing).collect(),
            readers,
            state: None,
            counters: operators.starts.clone(),
            costs: id_vec![UNREACHED; atoms],
            supporters: id_vec![OperatorId(0); atoms],
            atom_marks: id_vec![0; atoms],
            operator_marks: id_vec![0; count],
            base: 0,
            extension: 0,
            operators,
        })
    }

    /// Finds the cost of each atom from `state`, by Dijkstra's algorithm. The other methods then answer for
    /// that state.
    pub fn explore(&mut self, space: &mut StateSpace, state: StateId) {
        if self.state.replace(state) == Some(state) {
            return;
        }
        self.counters
            .raw
            .copy_from_slice(&self.operators.starts.raw);
        self.costs.raw.fill(UNREACHED);
        let mut queue = BinaryHeap::new();
        let mut given = Vec::new();
        for &literal in &self.read_literals {
            if space.states.holds(state, literal.fact()) == literal.is_positive() {
                self.costs[AtomId(literal.0)] = 0;
                given.push(AtomId(literal.0));
            }
        }
        for index in 0..self.unconditional.len() {
            self.apply(self.unconditional[index], &mut queue);
        }
        space
            .meter
            .spend(self.read_literals.len() / 3 + self.counters.len() / 16);
        for atom in given {
            self.reach(atom, &mut queue, &mut space.meter);
        }
        while let Some(Reverse((cost, atom))) = queue.pop() {
            if self.costs[atom] == cost {
                space.meter.spend(3);
                self.reach(atom, &mut queue, &mut space.meter);
            }
        }
    }

    /// Passes the final cost of `atom` on to the operators that need it.
    fn reach(&mut self, atom: AtomId, queue: &mut Queue, meter: &mut Meter) {
        let (cost, readers) = (self.costs[atom], self.readers.span(atom));
        meter.spend(readers.len() / 3);
        for index in readers {
            let operator = self.readers.items()[index];
            let counter = &mut self.counters[operator];
            counter.cost = counter.cost.saturating_add(cost);
            counter.missing -= 1;
            if counter.missing == 0 {
                self.apply(operator, queue);
            }
        }
    }

    #[inline]
    fn apply(&mut self, operator: OperatorId, queue: &mut Queue) {
        let cost = self.counters[operator].cost.min(UNREACHED - 1);
        for &atom in &self.operators.gives[operator] {
            if cost < self.costs[atom] {
                (self.costs[atom], self.supporters[atom]) = (cost, operator);
                if !self.readers[atom].is_empty() {
                    queue.push(Reverse((cost, atom)));
                }
            }
        }
    }

    /// Whether `instance` can be carried out in the relaxed problem.
    pub fn reaches(&self, instance: InstanceId) -> bool {
        self.operators.of_instance[instance].is_some_and(|id| self.counters[id].missing == 0)
    }

    /// The additive cost of one task.
    pub fn cost(&self, task: GroundTaskId) -> u32 {
        self.costs[self.operators.task(task)]
    }

    /// Starts a relaxed plan for the goal and `tasks`. Returns its number of actions, if there is one.
    pub fn plan(
        &mut self,
        meter: &mut Meter,
        tasks: impl Iterator<Item = GroundTaskId>,
    ) -> Option<u32> {
        self.extension += 1;
        self.base = self.extension;
        let atoms = tasks.map(|task| self.operators.task(task));
        self.support(meter, atoms.chain([self.operators.goal]).collect())
    }

    /// Extends the last [`Self::plan`] by `tasks`, in place of any earlier extension. Returns the number of
    /// actions that this adds.
    pub fn extend(
        &mut self,
        meter: &mut Meter,
        tasks: impl Iterator<Item = GroundTaskId>,
    ) -> Option<u32> {
        self.extension += 1;
        let atoms = tasks.map(|task| self.operators.task(task));
        self.support(meter, atoms.collect())
    }

    /// The first part of the plan that lacks a literal which the action `instance` gives. FF calls such an
    /// action *helpful*.
    pub fn helps(&self, instance: InstanceId) -> Option<Part> {
        // The first atom that an operator gives is its task.
        let literals = &self.operators.gives[self.operators.of_instance[instance]?][1..];
        let parts = literals
            .iter()
            .filter_map(|&atom| match self.atom_marks[atom] {
                mark if mark == self.base => Some(Part::Base),
                mark if mark == self.extension => Some(Part::Extension),
                _ => None,
            });
        parts.min()
    }

    fn is_present(&self, mark: u64) -> bool {
        mark == self.base || mark == self.extension
    }

    /// Takes the supporters of the `wanted` atoms into the plan, and theirs in turn. Returns the number of
    /// actions among them.
    fn support(&mut self, meter: &mut Meter, mut wanted: Vec<AtomId>) -> Option<u32> {
        let mut actions = 0;
        while let Some(atom) = wanted.pop() {
            meter.spend(1);
            if self.costs[atom] == UNREACHED {
                return None;
            }
            if self.costs[atom] == 0 || self.is_present(self.atom_marks[atom]) {
                continue;
            }
            self.atom_marks[atom] = self.extension;
            let operator = self.supporters[atom];
            if !self.is_present(self.operator_marks[operator]) {
                self.operator_marks[operator] = self.extension;
                actions += self.operators.starts[operator].cost;
                wanted.extend(&self.operators.needs[operator]);
            }
        }
        Some(actions)
    }

    pub fn bytes(&self) -> usize {
        let links = 2 * self.readers.items().len() + self.operators.gives.items().len();
        8 * links + 56 * self.counters.len() + 24 * self.costs.len()
    }
}

/// The atoms that have been reached, with the cheapest first.
type Queue = BinaryHeap<Reverse<(u32, AtomId)>>;
