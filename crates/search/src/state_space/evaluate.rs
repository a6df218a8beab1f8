//! Evaluates formulas and applies effects in a state, once their parameters are bound to objects.

use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_hddl::model::{ActionId, Effect, Formula, Term, Variable, VariableId};
use htnflex_hddl::numeric::Comparison;
use htnflex_hddl::plan::PlanAction;
use htnflex_hddl::write;
use smallvec::SmallVec;

use super::bindings::BATCH;
use super::numbers::{Readings, Updates};
use super::script::Script;
use super::tables::StateSpace;
use super::trajectory::Trajectory;
use crate::compile::{Model, conjuncts};
use crate::domains::{Binding, Value};
use crate::ids::{FactId, RuleId, StateId};

/// What a formula is evaluated in: a state, and a binding that has room for the quantified variables.
struct Scope<'s> {
    variables: &'s [Variable],
    values: Binding,
    state: StateId,
    readings: Readings,
}

/// What the effects of one event do.
#[derive(Default)]
struct Changes {
    facts: SmallVec<[(FactId, bool); 16]>,
    updates: Updates,
}

impl<'a> StateSpace<'a> {
    /// The space that has only the states along `actions`, and is held to them as its [`Script`].
    pub fn along(model: &'a Model<'a>, actions: &'a [PlanAction], limits: Limits<'a>) -> Self {
        let mut space = Self::new(model, limits);
        space.states.trajectory = Some(Trajectory::new(model.fluents.len()));
        for (state, step) in (0..).map(StateId).zip(actions) {
            let args: Binding = step.args.iter().map(|&it| Value::from(it)).collect();
            // Each action gets a state, even one whose numbers fail.
            if space
                .apply_effects((step.action, &args), step.duration, state)
                .is_none()
            {
                let valuation = space.states.valuation(state);
                space.states.after(state, &mut [], valuation);
            }
        }
        if let Some(trajectory) = &mut space.states.trajectory {
            trajectory.index(&space.facts);
        }
        space.script = Some(Script::new(actions));
        space
    }

    fn scope<'s>(&self, variables: &'s [Variable], binding: &[Value], state: StateId) -> Scope<'s> {
        let mut values = Binding::from_slice(binding);
        values.resize(variables.len(), Value::UNUSED);
        Scope {
            variables,
            values,
            state,
            readings: Readings::of(self.states.valuation(state)),
        }
    }

    /// Whether `formula` has the `wanted` value.
    pub(super) fn has_value(
        &mut self,
        (formula, wanted): (&Formula, bool),
        variables: &[Variable],
        binding: &[Value],
        state: StateId,
    ) -> bool {
        let mut scope = self.scope(variables, binding, state);
        self.meets(formula, wanted, &mut scope)
    }

    /// Judges a conjunct of a precondition, and notes a comparison that fails.
    fn meets(&mut self, formula: &Formula, wanted: bool, scope: &mut Scope) -> bool {
        let is_met = self.evaluate(formula, scope) == wanted;
        if let (false, Formula::Compare(comparison)) = (is_met, formula) {
            let (problem, numbers) = (self.model.problem, &self.numbers);
            self.furthest
                .fail_comparison(comparison.is_fluent(problem), comparison.spot, || {
                    let ground = comparison
                        .substituted(|term| Term::Object(Value::of(term, &scope.values).object()));
                    let values = numbers.sides(comparison, &scope.values, &scope.readings);
                    write::failed_comparison(problem, &ground, wanted, values)
                });
        }
        is_met
    }

    fn evaluate(&mut self, formula: &Formula, scope: &mut Scope) -> bool {
        self.meter.spend(2);
        match formula {
            Formula::Atom(atom) => {
                let args = Value::all_of(&atom.args, &scope.values);
                self.holds(scope.state, atom.predicate, &args)
            }
            Formula::Equal(a, b) => Value::of(*a, &scope.values) == Value::of(*b, &scope.values),
            Formula::SortOf(term, kind) => {
                let object = self.pick(Value::of(*term, &scope.values), 0);
                self.model.problem.is_a(object, *kind)
            }
            Formula::Compare(comparison) => {
                self.meter.spend(6);
                self.numbers
                    .holds(comparison, &scope.values, &scope.readings)
            }
            Formula::Not(inner) => !self.evaluate(inner, scope),
            Formula::And(parts) => parts.iter().all(|part| self.evaluate(part, scope)),
            Formula::Or(parts) => parts.iter().any(|part| self.evaluate(part, scope)),
            Formula::Forall(bound, body) => !self.has_instance(bound, (body, false), scope),
            Formula::Exists(bound, body) => self.has_instance(bound, (body, true), scope),
        }
    }

    /// Whether some objects in place of `bound` give `body` the `wanted` value. Among many
    /// combinations, a join looks for them.
    fn has_instance(
        &mut self,
        bound: &[VariableId],
        (body, wanted): (&Formula, bool),
        scope: &mut Scope,
    ) -> bool {
        let (problem, variables) = (self.model.problem, scope.variables);
        let members = |variable: &VariableId| &problem[variables[variable.index()].kind].members;
        let sizes = bound.iter().map(|variable| members(variable).len());
        // A join sees only the state before the action.
        let looks_inside = || body.comparisons().any(Comparison::looks_inside_action);
        if sizes.fold(1, usize::saturating_mul) <= BATCH || looks_inside() {
            return self.any(bound, scope, |space, scope| {
                space.evaluate(body, scope) == wanted
            });
        }
        let mut binding = scope.values.clone();
        for variable in bound {
            let objects: Vec<_> = members(variable).iter().map(|&it| it.into()).collect();
            self.meter.spend(objects.len());
            binding[variable.index()] = self.domains.value(&objects).unwrap_or(Value::UNUSED);
        }
        let conditions = conjuncts(problem, (body, wanted), variables, variables.len());
        self.solve(&conditions, binding, scope.state).is_some()
    }

    /// Whether `test` holds for some objects in place of `bound`.
    fn any(
        &mut self,
        bound: &[VariableId],
        scope: &mut Scope,
        mut test: impl FnMut(&mut Self, &mut Scope) -> bool,
    ) -> bool {
        let (problem, variables) = (self.model.problem, scope.variables);
        let members = |place: usize| &problem[variables[bound[place].index()].kind].members;
        if (0..bound.len()).any(|place| members(place).is_empty()) {
            return false;
        }
        let mut digits = SmallVec::<[usize; 4]>::from_elem(0, bound.len());
        while self.meter.spend(1) {
            for (place, &digit) in digits.iter().enumerate() {
                scope.values[bound[place].index()] = members(place)[digit].into();
            }
            if test(self, scope) {
                return true;
            }
            let can_rise = |&place: &usize| digits[place] + 1 < members(place).len();
            let Some(place) = (0..bound.len()).find(can_rise) else {
                break;
            };
            digits[place] += 1;
            digits[..place].fill(0);
        }
        false
    }

    /// The state that an action's effects lead to. `printed` is the duration that a plan gives it.
    ///
    /// Returns `None` if its numbers do not allow it: a comparison fails that depends on its own start or
    /// duration, or an update has no value.
    pub(super) fn apply_effects(
        &mut self,
        (id, binding): (ActionId, &[Value]),
        printed: Option<Time>,
        state: StateId,
    ) -> Option<StateId> {
        let (model, mut changes) = (self.model, Changes::default());
        let action = &model.problem[id];
        let mut scope = self.scope(&action.variables, binding, state);
        scope.readings = self
            .numbers
            .begin((id, binding), printed, scope.readings.before)?;
        self.collect(&action.start_updates, &mut scope, &mut changes);
        let of_start = std::mem::take(&mut changes.updates);
        scope.readings.started = self.numbers.after(scope.readings.before, of_start)?;
        for &(formula, wanted) in &model.rules[RuleId(id.0)].inner_conditions {
            self.meets(formula, wanted, &mut scope).then_some(())?;
        }
        self.collect(&action.effects, &mut scope, &mut changes);
        let work = 4 * changes.facts.len() + 20 * changes.updates.len();
        self.meter.spend(8 + work + self.states.width(state) / 2);
        let valuation = self
            .numbers
            .after(scope.readings.started, changes.updates)?;
        let next = self.states.after(state, &mut changes.facts, valuation);
        self.check_room(0);
        Some(next)
    }

    /// Adds the changes that `effects` make to `changes`.
    fn collect(&mut self, effects: &[Effect], scope: &mut Scope, changes: &mut Changes) {
        for effect in effects {
            match effect {
                Effect::Add(atom) => {
                    let args = Value::all_of(&atom.args, &scope.values);
                    changes
                        .facts
                        .push((self.facts.intern(atom.predicate, &args), true));
                }
                Effect::Delete(atom) => {
                    let args = Value::all_of(&atom.args, &scope.values);
                    let fact = self.facts.find(atom.predicate, &args);
                    changes.facts.extend(fact.map(|fact| (fact, false)));
                }
                Effect::Update(update) => {
                    (self.numbers).collect(
                        update,
                        &scope.values,
                        &scope.readings,
                        &mut changes.updates,
                    );
                }
                Effect::When(condition, inner) => {
                    if self.evaluate(condition, scope) {
                        self.collect(inner, scope, changes);
                    }
                }
                Effect::Forall(bound, inner) => {
                    self.any(bound, scope, |space, scope| {
                        space.collect(inner, scope, changes);
                        space.check_room(
                            2 * size_of_val(&changes.facts[..])
                                + 2 * size_of_val(&changes.updates[..]),
                        );
                        false
                    });
                }
            }
        }
    }
}
