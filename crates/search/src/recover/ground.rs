//! Grounds the hierarchy from the top down, as far as the actions of one sequence allow.
//!
//! That an action occurs becomes a static precondition of it, so the planner's lookahead rules out
//! the tasks that would need others. A task with open arguments stands for any one of its
//! instances, so only the variables that tie subtasks together are bound.

use std::collections::BTreeMap;
use std::ops::Range;

use htnflex_hddl::model::{ActionId, PredicateId, Problem, VariableId};
use htnflex_hddl::plan::PlanAction;
use rustc_hash::FxHashMap;

use super::grammar::{
    Grammar, Ground, GroundId, Production, ProductionId, ShapeId, Successors, Time,
};
use crate::compile::{Literal, Model, Rule, Test, repeated, variables};
use crate::domains::{Binding, Value};
use crate::ids::{FactId, IdVec, RuleId, StateId, SymbolId};
use crate::intern::Interner;
use crate::landmarks::Landmarks;
use crate::lookahead::Lookahead;
use crate::state_space::StateSpace;

/// Stands in a key in the place of a symbol.
const GUARD: u32 = u32::MAX;
/// The object that a task gets for its method's precondition decides what the guard waits for. Up to
/// so many are tried one by one, so that the one with the fewest orderings can be chosen.
const MOST_CHOICES: usize = 8;

fn occurs(problem: &Problem, action: ActionId) -> PredicateId {
    PredicateId::new(problem.predicates.len() + action.index())
}

/// For each fact that an action occurs, where it does.
pub(super) type Occurrences = FxHashMap<FactId, Vec<Time>>;

/// The model in which only `actions` are possible, or any action if the sequence `may_go_on`.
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
        let args: Binding = step.args.iter().map(|&it| Value::from(it)).collect();
        let fact = model.statics.intern(occurs(problem, step.action), &args);
        occurrences.entry(fact).or_default().push(time);
    }
    (model, occurrences)
}

/// What grounding needs of a rule.
struct Outline {
    /// The variables that stand more than once among the calls.
    shared: Vec<VariableId>,
    /// Those that neither the head nor a call has.
    private: Vec<VariableId>,
    /// Those of the head that the precondition tests against the state.
    guarded: Vec<VariableId>,
    statics: Vec<Literal>,
}

struct Grounder<'g, 'a> {
    space: &'g mut StateSpace<'a>,
    lookahead: Lookahead,
    /// Of the rules, and then of the initial network.
    outlines: IdVec<ShapeId, Outline>,
    /// Symbol and arguments, or [`GUARD`] and the bounds of its runs.
    keys: Interner<GroundId, Value>,
    grammar: Grammar,
}

/// `space` is of the [restricted](restrict) model, and follows the sequence of `end` actions.
pub(super) fn ground(space: &mut StateSpace, occurrences: &Occurrences, end: Time) -> Grammar {
    let model = space.model;
    let rules = || model.rules.iter().chain([&model.root]);
    let mut grounder = Grounder {
        lookahead: Lookahead::new(space, model.needs()),
        space,
        outlines: rules().map(|rule| outline(model, rule)).collect(),
        keys: Interner::default(),
        grammar: Grammar {
            end,
            shapes: rules().map(shape).collect(),
            ..Grammar::default()
        },
    };
    grounder.keys.intern(&[]);
    while grounder.grammar.symbols.len() < grounder.keys.len() && grounder.space.meter.spend(10) {
        let key = Binding::from_slice(grounder.keys.get(grounder.grammar.symbols.next_key()));
        let symbol = match key.split_first() {
            None => Ground::Task(grounder.productions(&[RuleId::ROOT], &[])),
            Some((Value(GUARD), bounds)) => {
                Ground::Guard(bounds.chunks(2).map(|it| it[0].0..it[1].0).collect())
            }
            Some((symbol, args)) => grounder.call(SymbolId(symbol.0), args, occurrences),
        };
        grounder.grammar.symbols.push(symbol);
    }
    grounder.grammar
}

fn outline(model: &Model, rule: &Rule) -> Outline {
    let mut terms: Vec<_> = rule.calls.iter().flat_map(|it| it.args.clone()).collect();
    let shared = repeated(&terms).to_vec();
    terms.extend(&rule.head);
    let mut used: Vec<_> = variables(&terms).collect();
    used.sort_unstable();
    let all = (0..rule.start.len()).map(VariableId::new);
    let needs = model.needs().within(rule);
    let tests = rule.conditions.iter().filter(|it| it.is_fluent);
    let tested: Vec<_> = tests.flat_map(|it| it.parameters.clone()).collect();
    Outline {
        shared,
        guarded: variables(&rule.head)
            .filter(|it| tested.contains(it))
            .collect(),
        private: all.filter(|it| used.binary_search(it).is_err()).collect(),
        statics: needs.filter(|it| !it.is_fluent).collect(),
    }
}

fn shape(rule: &Rule) -> Vec<Successors> {
    let shift = u32::from(rule.reads_state());
    let guard = (rule.reads_state()).then(|| (1..=rule.calls.len() as u32).collect());
    let calls = (rule.successors.iter()).map(|later| later.iter().map(|it| it.0 + shift).collect());
    guard.into_iter().chain(calls).collect()
}

impl Grounder<'_, '_> {
    fn call(&mut self, symbol: SymbolId, args: &[Value], occurrences: &Occurrences) -> Ground {
        let (model, domains) = (self.space.model, &self.space.domains);
        if model.primitive(symbol).is_none() {
            return Ground::Task(self.productions(&model.rules_of[symbol], args));
        }
        let predicate = occurs(model.problem, ActionId(symbol.0));
        let facts = model.statics.candidates(predicate, args);
        let fits = |fact: &&FactId| {
            let mut pairs = args.iter().zip(model.statics.args(**fact));
            pairs.all(|(&arg, &object)| domains.contains(arg, object))
        };
        let times = facts.iter().filter(fits).flat_map(|it| &occurrences[it]);
        let mut times: Vec<_> = times.copied().collect();
        times.sort_unstable();
        self.space.meter.spend(facts.len() + times.len());
        Ground::Action(times)
    }

    fn productions(&mut self, rules: &[RuleId], args: &[Value]) -> Vec<ProductionId> {
        let (model, mut productions) = (self.space.model, Vec::new());
        for &id in rules {
            let (rule, shape) = (model.rule(id), ShapeId(id.0.min(model.rules.len() as u32)));
            let start = self.space.match_head(rule, args);
            let mut stack: Vec<_> = start.filter(|_| rule.is_possible).into_iter().collect();
            while let Some(mut binding) = stack.pop().filter(|_| self.space.meter.spend(10)) {
                if !self.narrow(rule, shape, &mut binding) {
                    continue;
                }
                let size = |it: &usize| self.space.domains.objects(&binding[*it]).len();
                let shared = self.outlines[shape].shared.iter().map(|it| it.index());
                let guarded = self.outlines[shape].guarded.iter().map(|it| it.index());
                let few = guarded.filter(|it| size(it) <= MOST_CHOICES);
                if let Some(open) = shared.chain(few).filter(|it| size(it) > 1).min_by_key(size) {
                    stack.extend(self.space.each_object(open, &binding).into_iter().rev());
                    continue;
                }
                for (binding, runs) in self.applications(rule, shape, &binding) {
                    let bounds = runs.iter().flat_map(|run| [run.start, run.end]).map(Value);
                    let guard = Value::row(&[GUARD], &bounds.collect::<Vec<_>>());
                    let calls = (rule.calls.iter())
                        .map(|it| Value::row(&[it.symbol.0], &Value::all_of(&it.args, &binding)));
                    let keys = rule.reads_state().then_some(guard).into_iter().chain(calls);
                    let production = Production {
                        rule: id,
                        shape,
                        children: keys.map(|key| self.keys.intern(&key).0).collect(),
                        binding,
                    };
                    productions.push(self.grammar.productions.push_and_get_key(production));
                }
                let own = self.grammar.bytes() + self.keys.bytes() + self.lookahead.bytes();
                self.space.check_room(own);
            }
        }
        productions
    }

    /// False if the static facts rule `binding` out.
    fn narrow(&mut self, rule: &Rule, shape: ShapeId, binding: &mut Binding) -> bool {
        let (space, none) = (&mut *self.space, Landmarks::default());
        space.equate(&rule.conditions, binding)
            && space.filter(&self.outlines[shape].statics, binding, StateId::INITIAL)
            && (self.lookahead.of_calls(space, &none, &rule.calls, binding)).is_possible()
    }

    /// The parts of `binding` that meet the precondition of `rule`, each with the states where.
    fn applications(
        &mut self,
        rule: &Rule,
        shape: ShapeId,
        binding: &Binding,
    ) -> BTreeMap<Binding, Vec<Range<Time>>> {
        let mut found = BTreeMap::<_, Vec<Range<Time>>>::new();
        for run in self.turning_points(rule, binding).windows(2) {
            for mut part in self.space.all_bindings(rule, binding, StateId(run[0])) {
                for variable in &self.outlines[shape].private {
                    part[variable.index()] = Value::UNUSED;
                }
                let runs = found.entry(part).or_default();
                match runs.last_mut() {
                    Some(last) if last.end >= run[0] => last.end = run[1],
                    _ => runs.push(run[0]..run[1]),
                }
            }
        }
        found
    }

    /// Cuts the states into runs, within which the precondition of `rule` cannot change.
    fn turning_points(&mut self, rule: &Rule, binding: &[Value]) -> Vec<Time> {
        let (space, end) = (&mut *self.space, self.grammar.end);
        let mut points = vec![0, end + 1];
        for condition in rule.conditions.iter().filter(|it| it.is_fluent) {
            let (Test::Literal(literal), Some(line)) = (&condition.test, &space.states.timeline)
            else {
                return (0..=end + 1).collect();
            };
            let args = Value::all_of(&literal.args, binding);
            let facts = space.facts.candidates(literal.predicate, &args);
            for &fact in facts {
                let mut pairs = args.iter().zip(space.facts.args(fact));
                if pairs.all(|(&arg, &object)| space.domains.contains(arg, object)) {
                    points.extend(line.flips(fact).iter().map(|it| it.0));
                }
            }
            space.meter.spend(facts.len());
        }
        points.sort_unstable();
        points.dedup();
        points
    }
}
