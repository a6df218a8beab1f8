//! Grounds the hierarchy into a [`Grammar`], as far as the actions of one sequence allow.
//!
//! Each action gets the static precondition that it occurs in the sequence. The planner's lookahead
//! then rules out the tasks that would need other actions. A task with open arguments stands for
//! any one of its instances, so mostly only the variables that tie subtasks together are bound.

use std::collections::BTreeMap;

use htnflex_hddl::model::{ActionId, PredicateId, Problem, VariableId};
use htnflex_hddl::plan::PlanAction;
use rustc_hash::FxHashMap;

use super::grammar::{
    Grammar, GrammarId, Position, Production, ProductionId, ShapeId, Successors, Symbol,
};
use crate::compile::{Literal, Model, Rule, Test, repeated, variables};
use crate::domains::{Binding, Value};
use crate::ground::{Binder, Graph, StaticNeeds};
use crate::ids::{FactId, Id, IdVec, RuleId, StateId};
use crate::intern::Interner;
use crate::landmarks::Landmarks;
use crate::lookahead::Lookahead;
use crate::state_space::StateSpace;

/// The object that a method's precondition is tested for decides what its guard waits for. If there
/// are at most this many candidates, each gets its own production, so that the one with the fewest
/// orderings can be chosen.
const MOST_CHOICES: usize = 8;

/// The added predicate that says with which arguments `action` occurs in the sequence.
fn occurs(problem: &Problem, action: ActionId) -> PredicateId {
    PredicateId::new(problem.predicates.len() + action.index())
}

/// For each fact of an [`occurs`] predicate, the positions of that action in the sequence.
pub(super) type Occurrences = FxHashMap<FactId, Vec<Position>>;

/// The model in which only `actions` are possible. If the sequence `may_go_on`, all actions stay
/// possible.
pub(super) fn restrict<'p>(
    problem: &'p Problem,
    actions: &[PlanAction],
    may_go_on: bool,
) -> (Model<'p>, Occurrences) {
    let mut model = Model::new(problem);
    for (index, rule) in (model.rules.iter_mut().take(problem.actions.len())).enumerate() {
        model.statics.add_predicate();
        if may_go_on {
            continue;
        }
        let literal = Literal {
            predicate: occurs(problem, ActionId::new(index)),
            args: rule.head.clone(),
            is_positive: true,
            is_fluent: false,
            spot: problem.actions[index].spot,
        };
        rule.conditions.insert(0.into(), literal.into());
    }
    let mut occurrences = Occurrences::default();
    for (time, step) in (0..).zip(actions) {
        let args = Value::of_objects(&step.args);
        let fact = model.statics.intern(occurs(problem, step.action), &args);
        occurrences.entry(fact).or_default().push(time);
    }
    (model, occurrences)
}

/// The variables of a rule, sorted by the part that they play in grounding.
struct VariableRoles {
    /// The variables that stand more than once among the calls.
    shared: Vec<VariableId>,
    /// The variables that neither the head nor a call has.
    private: Vec<VariableId>,
    /// The variables of the head that the precondition tests against the state.
    guarded: Vec<VariableId>,
}

htnflex_base::ids! { GuardId; }

/// Binds the variables that tie subtasks together, and labels each instance with its guard.
struct SequenceBinder<'b, 'a> {
    space: &'b mut StateSpace<'a>,
    /// The number of actions in the sequence.
    end: Position,
    occurrences: &'b Occurrences,
    statics: StaticNeeds,
    lookahead: Lookahead,
    roles: IdVec<ShapeId, VariableRoles>,
    /// For each guard, the start and the end of each run of states in which it holds.
    guards: Interner<GuardId, (Position, Position)>,
    /// The number of instances so far.
    instances: usize,
}

/// The grammar of a sequence of `end` actions. `space` must follow that sequence, in the model that
/// [`restrict`] has made. If a limit is reached, the grammar is incomplete and must not be used.
pub(super) fn ground(space: &mut StateSpace, occurrences: &Occurrences, end: Position) -> Grammar {
    let model = space.model;
    let rules = || model.rules.iter().chain([&model.root]);
    let mut binder = SequenceBinder {
        lookahead: Lookahead::new(space, model.needs()),
        space,
        end,
        occurrences,
        statics: StaticNeeds::new(model, model.needs()),
        roles: rules().map(variable_roles).collect(),
        guards: Interner::default(),
        instances: 0,
    };
    let graph = Graph::new(&mut binder);

    // The grammar's symbols are the graph's tasks, under the same numbers, and then the guards.
    let mut grammar = Grammar {
        end,
        shapes: rules().map(shape).collect(),
        ..Grammar::default()
    };
    for task in graph.expanded() {
        let productions = graph.instances_of(task).map(|id| ProductionId(id.0));
        let (symbol, args) = (graph.tasks.symbol(task), graph.tasks.args(task));
        grammar.symbols.push(match model.primitive(symbol) {
            Some(action) => Symbol::Action(binder.positions(action, args)),
            None => Symbol::Task(productions.collect()),
        });
    }
    for guard in GuardId::range(binder.guards.len()) {
        let runs = binder.guards.get(guard).iter().map(|&(from, to)| from..to);
        grammar.symbols.push(Symbol::Guard(runs.collect()));
    }
    for instance in graph.instances {
        let guard = instance.label.map(|id| graph.tasks.len() + id.index());
        let calls = instance.calls.iter().map(|call| call.index());
        grammar.productions.push(Production {
            rule: instance.rule,
            shape: binder.shape_of(instance.rule),
            children: guard.into_iter().chain(calls).map(GrammarId::new).collect(),
            binding: instance.binding,
        });
    }
    grammar
}

fn variable_roles(rule: &Rule) -> VariableRoles {
    let args = rule.calls.iter().flat_map(|call| &call.args);
    let mut terms: Vec<_> = args.copied().collect();
    let shared = repeated(&terms).to_vec();
    terms.extend_from_slice(&rule.head);
    let mut used: Vec<_> = variables(&terms).collect();
    used.sort_unstable();
    let all = (0..rule.start.len()).map(VariableId::new);
    let tests = rule.conditions.iter().filter(|test| test.is_fluent);
    let tested: Vec<_> = tests.flat_map(|test| test.parameters.clone()).collect();
    VariableRoles {
        shared,
        guarded: variables(&rule.head)
            .filter(|id| tested.contains(id))
            .collect(),
        private: all.filter(|id| used.binary_search(id).is_err()).collect(),
    }
}

/// The order among the children of the productions of `rule`. A guard precedes all subtasks.
fn shape(rule: &Rule) -> Vec<Successors> {
    let shift = u32::from(rule.reads_state());
    let guard = (rule.reads_state()).then(|| (1..=rule.calls.len() as u32).collect());
    let calls =
        (rule.successors.iter()).map(|later| later.iter().map(|call| call.0 + shift).collect());
    guard.into_iter().chain(calls).collect()
}

impl<'a> Binder<'a> for SequenceBinder<'_, 'a> {
    type Label = Option<GuardId>;

    fn space(&mut self) -> &mut StateSpace<'a> {
        self.space
    }

    fn may_go_on(&mut self, task_bytes: usize) -> bool {
        // An instance is held as such, as a production, and again in the mirrored grammar.
        let instances = 4 * self.instances * size_of::<Production>();
        let tables = task_bytes + self.guards.bytes() + self.lookahead.bytes();
        self.space.check_room(instances + tables);
        self.space.meter.spend(10)
    }

    fn narrow(&mut self, id: RuleId, binding: &mut Binding) -> bool {
        let (space, no_landmarks) = (&mut *self.space, Landmarks::default());
        let rule = space.model.rule(id);
        // An action is a leaf of the grammar, and so needs no instance.
        space.model.action(id).is_none()
            && space.equate(&rule.conditions, binding)
            && self.statics.narrow(space, id, binding)
            && rule.calls.iter().all(|call| {
                let args = Value::all_of(&call.args, binding);
                let estimate = self.lookahead.of(space, &no_landmarks, call.symbol, &args);
                estimate.is_possible()
            })
    }

    fn variable_to_bind(&self, rule: RuleId, binding: &[Value]) -> Option<VariableId> {
        let roles = &self.roles[self.shape_of(rule)];
        let size = |id: &&VariableId| self.space.domains.objects(&binding[id.index()]).len();
        let few = roles.guarded.iter().filter(|id| size(id) <= MOST_CHOICES);
        let open = roles.shared.iter().chain(few).filter(|id| size(id) > 1);
        open.min_by_key(size).copied()
    }

    fn instantiate(
        &mut self,
        id: RuleId,
        binding: Binding,
        add: &mut impl FnMut(Binding, Option<GuardId>),
    ) {
        let rule = self.space.model.rule(id);
        for (part, runs) in self.applications(rule, self.shape_of(id), &binding) {
            self.instances += 1;
            let guard = rule.reads_state().then(|| self.guards.intern(&runs).0);
            add(part, guard);
        }
    }
}

impl SequenceBinder<'_, '_> {
    /// Each rule has its own shape, and that of the initial network is the last.
    fn shape_of(&self, rule: RuleId) -> ShapeId {
        ShapeId::new(rule.index().min(self.roles.len() - 1))
    }

    /// The places in the sequence that have `action` with arguments that `args` allow, ascending.
    fn positions(&mut self, action: RuleId, args: &[Value]) -> Vec<Position> {
        let (problem, statics) = (self.space.model.problem, &self.space.model.statics);
        let facts = statics.candidates(occurs(problem, ActionId(action.0)), args);
        let fits = |fact: &&FactId| self.space.domains.allow(args, statics.args(**fact));
        let matches = facts.iter().filter(fits);
        let times = matches.flat_map(|fact| &self.occurrences[fact]);
        let mut times: Vec<_> = times.copied().collect();
        times.sort_unstable();
        self.space.meter.spend(facts.len() + times.len());
        times
    }

    /// The parts of `binding` that meet the precondition of `rule` in some state, each with the
    /// runs of states in which it does.
    fn applications(
        &mut self,
        rule: &Rule,
        shape: ShapeId,
        binding: &Binding,
    ) -> BTreeMap<Binding, Vec<(Position, Position)>> {
        let mut found = BTreeMap::<_, Vec<(Position, Position)>>::new();
        for run in self.turning_points(rule, binding).windows(2) {
            for mut part in self.space.all_bindings(rule, binding, StateId(run[0])) {
                for variable in &self.roles[shape].private {
                    part[variable.index()] = Value::UNUSED;
                }
                let runs = found.entry(part).or_default();
                match runs.last_mut() {
                    Some((_, end)) if *end >= run[0] => *end = run[1],
                    _ => runs.push((run[0], run[1])),
                }
            }
        }
        found
    }

    /// Cuts the states into runs within which the precondition of `rule` cannot change, and returns
    /// the bounds of the runs.
    fn turning_points(&mut self, rule: &Rule, binding: &[Value]) -> Vec<Position> {
        let (space, end) = (&mut *self.space, self.end);
        let mut points = vec![0, end + 1];
        for condition in rule.conditions.iter().filter(|test| test.is_fluent) {
            let (Test::Literal(literal), Some(line)) = (&condition.test, &space.states.trajectory)
            else {
                return (0..=end + 1).collect();
            };
            let args = Value::all_of(&literal.args, binding);
            let facts = space.facts.candidates(literal.predicate, &args);
            for &fact in facts {
                if space.domains.allow(&args, space.facts.args(fact)) {
                    points.extend(line.flips(fact).iter().map(|state| state.0));
                }
            }
            space.meter.spend(facts.len());
        }
        points.sort_unstable();
        points.dedup();
        points
    }
}
