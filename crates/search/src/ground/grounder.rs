//! Grounds the formulas and effects of one action, method or goal, whose parameters have objects.
//! It expands the quantifiers, and decides all that no action can change.

use htnflex_hddl::model::{Effect, Formula, PredicateId, Spot, Term, Variable, VariableId};

use htnflex_hddl::numeric::Update;

use super::condition::{GroundCondition, GroundLiteral};
use crate::compile::{Condition, Test};
use crate::domains::{Binding, Value};
use crate::ids::StateId;
use crate::state_space::{Readings, StateSpace};

/// A literal that an action makes true, if `condition` holds before the action.
pub(crate) struct GroundEffect {
    pub literal: GroundLiteral,
    pub condition: GroundCondition,
}

/// An update without variables that an action makes, if `condition` holds.
pub(crate) struct GroundUpdate {
    pub update: Update,
    pub condition: GroundCondition,
}

pub(crate) struct Grounder<'g, 'm> {
    space: &'g mut StateSpace<'m>,
    variables: &'g [Variable],
    /// The objects of the parameters, and then those of the quantified variables.
    values: Binding,
    /// The number of formulas and effects that it has expanded so far.
    pub size: usize,
    max_size: usize,
    /// Whether to keep the parts that static facts rule out, so that a message can say why.
    pub keeps_impossible: bool,
    /// The updates that [`Self::effects`] has met so far.
    pub updates: Vec<GroundUpdate>,
}

impl<'g, 'm> Grounder<'g, 'm> {
    /// A grounder that gives up once it has expanded `max_size` formulas and effects.
    pub fn new(
        space: &'g mut StateSpace<'m>,
        variables: &'g [Variable],
        parameters: &[Value],
        max_size: usize,
    ) -> Self {
        let mut values = Binding::from_slice(parameters);
        values.resize(variables.len(), Value::UNUSED);
        Self {
            space,
            variables,
            values,
            size: 0,
            max_size,
            keeps_impossible: false,
            updates: Vec::new(),
        }
    }

    /// Whether a limit has cut the work short, so that no result may be trusted.
    pub fn is_cut(&self) -> bool {
        self.size > self.max_size || self.space.meter.stop.is_some()
    }

    /// The condition under which `formula` has the `wanted` value.
    pub fn formula(&mut self, formula: &Formula, wanted: bool) -> GroundCondition {
        self.spend(1);
        let value = |term| Value::of(term, &self.values);
        let is_conjunction = match formula {
            Formula::Atom(atom) => return self.atom(atom.predicate, &atom.args, wanted, atom.spot),
            Formula::Equal(a, b) => {
                return GroundCondition::constant((value(*a) == value(*b)) == wanted);
            }
            Formula::SortOf(term, kind) => {
                let object = self.space.pick(value(*term), 0);
                return GroundCondition::constant(
                    self.space.model.problem.is_a(object, *kind) == wanted,
                );
            }
            Formula::Compare(comparison) if comparison.is_fluent(self.space.model.problem) => {
                let ground = comparison.substituted(|term| Term::Object(value(term).object()));
                return GroundCondition::Compare(ground.into(), wanted);
            }
            Formula::Compare(comparison) => {
                let holds =
                    self.space
                        .numbers
                        .holds(comparison, &self.values, &Readings::default());
                return GroundCondition::constant(holds == wanted);
            }
            Formula::Not(inner) => return self.formula(inner, !wanted),
            Formula::And(_) | Formula::Forall(..) => wanted,
            Formula::Or(_) | Formula::Exists(..) => !wanted,
        };
        let mut parts = Vec::new();
        // Returns false once a part decides the whole formula.
        let mut add = |this: &mut Self, part| {
            match this.formula(part, wanted) {
                GroundCondition::And(inner) if is_conjunction => parts.extend(inner),
                part if part.is_true() => return false,
                part if part.is_false() && !is_conjunction => {}
                part if part.is_false() && !this.keeps_impossible => return false,
                part => parts.push(part),
            }
            true
        };
        let is_undecided = match formula {
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => {
                self.all_instances(bound, &mut |this| add(this, body))
            }
            _ => formula.parts().iter().all(|part| add(self, part)),
        };
        parts.shrink_to_fit();
        match (is_undecided, is_conjunction) {
            (true, true) => GroundCondition::And(parts),
            (true, false) => GroundCondition::Or(parts),
            (false, _) => GroundCondition::constant(!is_conjunction),
        }
    }

    /// The conjunction of some conjuncts of a precondition. Parameters that they do not mention may
    /// be open.
    pub fn conjunction<'c>(
        &mut self,
        conjuncts: impl Iterator<Item = &'c Condition<'c>>,
    ) -> GroundCondition {
        let parts = conjuncts.map(|conjunct| match &conjunct.test {
            Test::Literal(atom) => {
                self.spend(1);
                self.atom(atom.predicate, &atom.args, atom.is_positive, atom.spot)
            }
            Test::Formula(formula, wanted, _) => self.formula(formula, *wanted),
        });
        GroundCondition::And(parts.filter(|part| !part.is_true()).collect())
    }

    /// The ground effects on facts, in the order of the text.
    pub fn effects(&mut self, effects: &[Effect]) -> Vec<GroundEffect> {
        let mut results = Vec::with_capacity(effects.len());
        self.add_effects(effects, &GroundCondition::constant(true), &mut results);
        results
    }

    /// Adds `effects` to `results`. `when` is the conjunction of the conditions around them.
    fn add_effects(
        &mut self,
        effects: &[Effect],
        when: &GroundCondition,
        results: &mut Vec<GroundEffect>,
    ) {
        for effect in effects {
            // Each effect gets its own copy of the condition.
            let mut size = 1;
            when.each_fact(&mut |_| size += 1);
            self.spend(size);
            match effect {
                Effect::Add(atom) | Effect::Delete(atom) => {
                    let is_add = matches!(effect, Effect::Add(_));
                    results.push(GroundEffect {
                        literal: self.literal(atom.predicate, &atom.args, is_add),
                        condition: when.clone(),
                    });
                }
                Effect::Update(update) => {
                    let (mut update, condition) = (Update::clone(update), when.clone());
                    update.substitute(|term| Term::Object(Value::of(term, &self.values).object()));
                    self.updates.push(GroundUpdate { update, condition });
                }
                Effect::When(formula, inner) => {
                    let own = self.formula(formula, true);
                    if !own.is_false() || self.keeps_impossible {
                        let both = [when.clone(), own].map(GroundCondition::into_conjuncts);
                        self.add_effects(inner, &GroundCondition::And(both.concat()), results);
                    }
                }
                Effect::Forall(bound, inner) => {
                    self.all_instances(bound, &mut |this| {
                        this.add_effects(inner, when, results);
                        true
                    });
                }
            }
        }
    }

    /// Gives `bound` each combination of objects in turn, for as long as `visit` returns true. The
    /// result says whether it got through all of them.
    fn all_instances(
        &mut self,
        bound: &[VariableId],
        visit: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        let (problem, variables) = (self.space.model.problem, self.variables);
        let members = |variable: &VariableId| &problem[variables[variable.index()].kind].members;
        let sizes = bound.iter().map(|variable| members(variable).len());
        (0..sizes.fold(1, usize::saturating_mul)).all(|mut instance| {
            // The number of the instance has one digit for each variable.
            for variable in bound.iter().rev() {
                let objects = members(variable);
                self.values[variable.index()] = objects[instance % objects.len()].into();
                instance /= objects.len();
            }
            self.spend(1);
            !self.is_cut() && visit(self)
        })
    }

    /// The condition under which an atom has the `wanted` value.
    fn atom(
        &mut self,
        predicate: PredicateId,
        terms: &[Term],
        wanted: bool,
        spot: Spot,
    ) -> GroundCondition {
        if self.space.model.problem[predicate].is_fluent {
            return GroundCondition::Fluent(self.literal(predicate, terms, wanted), spot);
        }
        let args = Value::all_of(terms, &self.values);
        let holds = self.space.holds(StateId::INITIAL, predicate, &args) == wanted;
        if !holds && self.keeps_impossible {
            return GroundCondition::FalseStatic(self.literal(predicate, terms, wanted), spot);
        }
        GroundCondition::constant(holds)
    }

    fn literal(&mut self, predicate: PredicateId, terms: &[Term], sign: bool) -> GroundLiteral {
        let args = Value::all_of(terms, &self.values);
        GroundLiteral::of(self.space.facts.intern(predicate, &args), sign)
    }

    fn spend(&mut self, size: usize) {
        self.size += size;
        self.space.meter.spend(4 * size);
    }
}
