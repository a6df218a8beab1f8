//! Turns formulas and effects into ground conditions, with the static facts worked in.

use htnflex_hddl::model::{Atom, Effect, Formula, PredicateId, Variable, VariableId};

use super::condition::{GroundCondition, Lit};
use crate::domains::{Binding, Value};
use crate::ids::{FactId, IdVec, StateId};
use crate::state_space::StateSpace;

/// The most formulas and effects that the quantifiers of one rule may expand to.
const MAX_SIZE: usize = 1 << 20;

pub(super) struct Grounder<'g, 'm> {
    space: &'g mut StateSpace<'m>,
    /// The predicate of each fact that a literal names.
    predicates: &'g mut IdVec<FactId, PredicateId>,
    variables: &'m [Variable],
    values: Binding,
    size: usize,
}

impl<'g, 'm> Grounder<'g, 'm> {
    pub fn new(
        space: &'g mut StateSpace<'m>,
        predicates: &'g mut IdVec<FactId, PredicateId>,
        variables: &'m [Variable],
        parameters: &[Value],
    ) -> Self {
        let mut values = Binding::from_slice(parameters);
        values.resize(variables.len(), Value::UNUSED);
        Self {
            space,
            predicates,
            variables,
            values,
            size: 0,
        }
    }

    /// Whether a limit has cut the work short, so that no result may be trusted.
    pub fn is_cut(&self) -> bool {
        self.size > MAX_SIZE || self.space.meter.stop.is_some()
    }

    /// `None` if the formula holds in no state.
    pub fn condition(&mut self, formula: &Formula) -> Option<GroundCondition> {
        let mut condition = GroundCondition::default();
        self.require(formula, true, &mut condition)
            .then_some(condition)
    }

    /// Adds to `all` that `formula` has the value `wanted`. False if it never has.
    fn require(&mut self, formula: &Formula, wanted: bool, all: &mut GroundCondition) -> bool {
        self.spend(1);
        match (formula, wanted) {
            (Formula::Atom(atom), _) => {
                if self.space.model.problem[atom.predicate].is_fluent {
                    all.literals.push(self.literal(atom, wanted));
                    return true;
                }
                let args = Value::all_of(&atom.args, &self.values);
                self.space.holds(StateId::INITIAL, atom.predicate, &args) == wanted
            }
            (Formula::Equal(a, b), _) => {
                (Value::of(*a, &self.values) == Value::of(*b, &self.values)) == wanted
            }
            (Formula::SortOf(term, kind), _) => {
                let object = self.space.pick(Value::of(*term, &self.values), 0);
                self.space.model.problem.is_a(object, *kind) == wanted
            }
            (Formula::Not(inner), _) => self.require(inner, !wanted, all),
            (Formula::And(_) | Formula::Forall(..), true)
            | (Formula::Or(_) | Formula::Exists(..), false) => {
                self.all_parts(formula, &mut |this, part| this.require(part, wanted, all))
            }
            _ => {
                let mut choice = Vec::new();
                let is_open = self.all_parts(formula, &mut |this, part| {
                    let mut alternative = GroundCondition::default();
                    let is_possible = this.require(part, wanted, &mut alternative);
                    let is_certain = is_possible && alternative.is_trivial();
                    choice.extend(is_possible.then_some(alternative));
                    !is_certain
                });
                let is_possible = !choice.is_empty();
                all.choices.extend(is_open.then_some(choice));
                is_possible
            }
        }
    }

    /// Visits the parts of a connective or the instances of a quantifier, while `visit` is true.
    fn all_parts(
        &mut self,
        formula: &Formula,
        visit: &mut dyn FnMut(&mut Self, &Formula) -> bool,
    ) -> bool {
        match formula {
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => {
                self.all_instances(bound, &mut |this| visit(this, body))
            }
            _ => formula.parts().iter().all(|part| visit(self, part)),
        }
    }

    fn all_instances(
        &mut self,
        bound: &[VariableId],
        visit: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        let (problem, variables) = (self.space.model.problem, self.variables);
        let members = |variable: &VariableId| &problem[variables[variable.index()].kind].members;
        let sizes = bound.iter().map(|variable| members(variable).len());
        (0..sizes.fold(1, usize::saturating_mul)).all(|mut instance| {
            for variable in bound {
                let objects = members(variable);
                self.values[variable.index()] = objects[instance % objects.len()].into();
                instance /= objects.len();
            }
            self.spend(1);
            !self.is_cut() && visit(self)
        })
    }

    /// Adds each literal that `effects` make true, with the condition under which they do.
    pub fn effects(
        &mut self,
        effects: &[Effect],
        when: &GroundCondition,
        results: &mut Vec<(GroundCondition, Lit)>,
    ) {
        for effect in effects {
            self.spend(1 + when.literals.len() + when.choices.iter().map(Vec::len).sum::<usize>());
            match effect {
                Effect::Add(atom) => results.push((when.clone(), self.literal(atom, true))),
                Effect::Delete(atom) => results.push((when.clone(), self.literal(atom, false))),
                Effect::When(formula, inner) => {
                    let mut when = when.clone();
                    if self.require(formula, true, &mut when) {
                        self.effects(inner, &when, results);
                    }
                }
                Effect::Forall(bound, inner) => {
                    self.all_instances(bound, &mut |this| {
                        this.effects(inner, when, results);
                        true
                    });
                }
            }
        }
    }

    fn literal(&mut self, atom: &Atom, is_positive: bool) -> Lit {
        let args = Value::all_of(&atom.args, &self.values);
        let fact = self.space.facts.intern(atom.predicate, &args);
        self.predicates
            .resize(self.space.facts.len(), atom.predicate);
        self.predicates[fact] = atom.predicate;
        Lit::of(fact, is_positive)
    }

    fn spend(&mut self, size: usize) {
        self.size += size;
        self.space.meter.spend(4 * size);
    }
}
