//! Evaluates formulas and applies effects in a state, once their parameters are bound to objects.

use htnflex_base::limits::Limits;
use htnflex_hddl::model::{ActionId, Effect, Formula, Variable, VariableId};
use htnflex_hddl::plan::PlanAction;
use smallvec::SmallVec;

use super::bindings::BATCH;
use super::script::Script;
use super::tables::StateSpace;
use super::trajectory::Trajectory;
use crate::compile::{Model, conjuncts};
use crate::domains::{Binding, Value};
use crate::ids::{FactId, StateId};

/// What a formula is evaluated in: a state, and a binding that has room for the quantified variables.
struct Scope<'s> {
    variables: &'s [Variable],
    values: Binding,
    state: StateId,
}

impl<'s> Scope<'s> {
    fn new(variables: &'s [Variable], binding: &[Value], state: StateId) -> Self {
        let mut values = Binding::from_slice(binding);
        values.resize(variables.len(), Value::UNUSED);
        Self {
            variables,
            values,
            state,
        }
    }
}

type Changes = SmallVec<[(FactId, bool); 16]>;

impl<'a> StateSpace<'a> {
    /// The space that has only the states along `actions`, and is held to them as its [`Script`].
    pub fn along(model: &'a Model<'a>, actions: &'a [PlanAction], limits: Limits<'a>) -> Self {
        let mut space = Self::new(model, limits);
        space.states.trajectory = Some(Trajectory::new(model.fluents.len()));
        for (state, step) in (0..).map(StateId).zip(actions) {
            let args: Binding = step.args.iter().map(|&it| Value::from(it)).collect();
            space.apply(step.action, &args, state);
        }
        if let Some(trajectory) = &mut space.states.trajectory {
            trajectory.index(&space.facts);
        }
        space.script = Some(Script::new(actions));
        space
    }

    pub(super) fn is_true(
        &mut self,
        formula: &Formula,
        variables: &[Variable],
        binding: &[Value],
        state: StateId,
    ) -> bool {
        self.evaluate(formula, &mut Scope::new(variables, binding, state))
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
        if sizes.fold(1, usize::saturating_mul) <= BATCH {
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

    /// The state that an action's effects lead to.
    pub(super) fn apply_effects(
        &mut self,
        action: ActionId,
        binding: &[Value],
        state: StateId,
    ) -> StateId {
        let action = &self.model.problem[action];
        let mut changes = Changes::new();
        let mut scope = Scope::new(&action.variables, binding, state);
        self.collect(&action.effects, &mut scope, &mut changes);
        self.meter
            .spend(8 + 4 * changes.len() + self.states.width(state) / 2);
        let next = self.states.after(state, &mut changes);
        self.check_room(0);
        next
    }

    /// Adds the changes that `effects` make to `changes`.
    fn collect(&mut self, effects: &[Effect], scope: &mut Scope, changes: &mut Changes) {
        for effect in effects {
            match effect {
                Effect::Add(atom) => {
                    let args = Value::all_of(&atom.args, &scope.values);
                    changes.push((self.facts.intern(atom.predicate, &args), true));
                }
                Effect::Delete(atom) => {
                    let args = Value::all_of(&atom.args, &scope.values);
                    let fact = self.facts.find(atom.predicate, &args);
                    changes.extend(fact.map(|fact| (fact, false)));
                }
                Effect::When(condition, inner) => {
                    if self.evaluate(condition, scope) {
                        self.collect(inner, scope, changes);
                    }
                }
                Effect::Forall(bound, inner) => {
                    self.any(bound, scope, |space, scope| {
                        space.collect(inner, scope, changes);
                        space.check_room(2 * size_of_val(&changes[..]));
                        false
                    });
                }
            }
        }
    }
}
