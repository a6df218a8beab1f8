//! Finds the bindings that meet a precondition, by joining its conditions over the facts of a state.
//!
//! It binds no variable sooner than it must. A condition with one open variable only narrows that
//! variable's set of objects (it is *propagated*). Only when none of those is left does the search
//! *branch* on a condition with several.

use htnflex_hddl::model::{Formula, Term, VariableId};
use smallvec::SmallVec;

use super::tables::StateSpace;
use crate::compile::{Condition, Conditions, Literal, Test};
use crate::domains::{Binding, Value};
use crate::facts::Facts;
use crate::ids::{ConditionId, FactId, StateId};

/// An inferred precondition with several open variables is used only if it has at most this many facts
/// to scan.
const MAX_FILTER_SCAN: usize = 200;

/// The conditions that a binding has yet to meet.
pub(super) type Pending = SmallVec<[ConditionId; 12]>;
type Objects = SmallVec<[Value; 32]>;

/// The indexes of those `variables` that still allow several objects.
fn open<'v>(variables: &'v [VariableId], binding: &'v [Value]) -> impl Iterator<Item = usize> + 'v {
    let variables = variables.iter().map(|variable| variable.index());
    variables.filter(|&variable| binding[variable].is_open())
}

impl StateSpace<'_> {
    /// Splits `binding` into parts that are nearer to meeting the `pending` conditions. At least one
    /// must be pending.
    pub(super) fn branch(
        &mut self,
        conditions: &Conditions,
        pending: &mut Pending,
        binding: Binding,
        state: StateId,
    ) -> Vec<Binding> {
        let place = self
            .cheapest(conditions, pending, &binding, state)
            .unwrap_or(0);
        let (parts, is_met) = self.split(&conditions[pending[place]], binding, state);
        if is_met {
            pending.remove(place);
        }
        parts
    }

    /// A part of `binding` for each object of `variable`.
    pub fn each_object(&mut self, variable: usize, binding: &Binding) -> Vec<Binding> {
        let objects = self.domains.objects(&binding[variable]);
        self.meter.spend(2 * objects.len());
        let bind = |&object: &Value| {
            let mut part = binding.clone();
            part[variable] = object;
            part
        };
        objects.iter().map(bind).collect()
    }

    /// Narrows `binding` by the pending conditions that need no branching, and takes them off the list.
    /// Returns false if one fails.
    pub(super) fn propagate(
        &mut self,
        conditions: &Conditions,
        pending: &mut Pending,
        binding: &mut Binding,
        state: StateId,
    ) -> bool {
        loop {
            let (before, mut kept) = (pending.len(), 0);
            for place in 0..before {
                let condition = &conditions[pending[place]];
                let count = open(&condition.parameters, binding).count();
                let is_met = match (&condition.test, count) {
                    (_, 0) => self.passes(condition, binding, state),
                    (Test::Literal(literal), 1) if literal.is_positive => {
                        self.project(literal, binding, state, usize::MAX)
                    }
                    (Test::Formula(Formula::Equal(a, b), true, _), 1) => {
                        self.unify_both(*a, *b, binding)
                    }
                    _ => {
                        pending[kept] = pending[place];
                        kept += 1;
                        true
                    }
                };
                if !is_met {
                    if let Test::Literal(literal) = &condition.test {
                        self.furthest.fail(literal, binding);
                    }
                    return false;
                }
            }
            pending.truncate(kept);
            if kept == before || kept == 0 {
                return true;
            }
        }
    }

    fn unify_both(&mut self, a: Term, b: Term, binding: &mut [Value]) -> bool {
        self.domains.unify(a, Value::of(b, binding), binding)
            && self.domains.unify(b, Value::of(a, binding), binding)
    }

    /// Narrows `binding` by the equalities among `conditions`. Returns false if one cannot hold.
    pub fn equate(&mut self, conditions: &Conditions, binding: &mut [Value]) -> bool {
        conditions.iter().all(|condition| match condition.test {
            Test::Formula(Formula::Equal(a, b), true, _) => self.unify_both(*a, *b, binding),
            _ => true,
        })
    }

    fn passes(&mut self, condition: &Condition, binding: &[Value], state: StateId) -> bool {
        match &condition.test {
            Test::Literal(literal) => self.literal_holds(literal, binding, state),
            Test::Formula(formula, wanted, variables) => {
                self.has_value((formula, *wanted), variables, binding, state)
            }
        }
    }

    pub fn literal_holds(&mut self, literal: &Literal, binding: &[Value], state: StateId) -> bool {
        self.meter.spend(3);
        let args = Value::all_of(&literal.args, binding);
        self.holds(state, literal.predicate, &args) == literal.is_positive
    }

    /// The place in `pending` of the condition to split on: atoms go first, since indexes serve them.
    fn cheapest(
        &self,
        conditions: &Conditions,
        pending: &[ConditionId],
        binding: &[Value],
        state: StateId,
    ) -> Option<usize> {
        (0..pending.len()).min_by_key(|&place| {
            let condition = &conditions[pending[place]];
            match &condition.test {
                Test::Literal(literal) if literal.is_positive => {
                    (0, self.candidates(literal, binding, state).len())
                }
                _ => (1, open(&condition.parameters, binding).count()),
            }
        })
    }

    /// Parts of `binding` that are nearer to meeting `condition`, and whether they all meet it.
    fn split(
        &mut self,
        condition: &Condition,
        mut binding: Binding,
        state: StateId,
    ) -> (Vec<Binding>, bool) {
        if let Test::Literal(literal) = &condition.test
            && literal.is_positive
        {
            let bind = |fact: FactId| {
                let mut part = binding.clone();
                Value::assign(&literal.args, self.table(literal).args(fact), &mut part);
                part
            };
            let candidates = self.candidates(literal, &binding, state);
            let matches = self.matches(literal, candidates, &binding, state);
            let parts = matches.map(bind).collect();
            self.meter.spend(3 + candidates.len());
            return (parts, true);
        }
        let size = |&variable: &usize| self.domains.objects(&binding[variable]).len();
        let variables: SmallVec<[usize; 4]> = open(&condition.parameters, &binding).collect();
        let variable = variables.iter().copied().min_by_key(size).unwrap_or(0);
        if variables.len() > 1 {
            return (self.each_object(variable, &binding), false);
        }
        let mut objects = Objects::from_slice(self.domains.objects(&binding[variable]));
        objects.retain(|object| {
            binding[variable] = *object;
            self.passes(condition, &binding, state)
        });
        let narrowed = self.domains.value(&objects).map(|value| {
            binding[variable] = value;
            binding
        });
        (narrowed.into_iter().collect(), true)
    }

    fn table(&self, literal: &Literal) -> &Facts {
        if literal.is_fluent {
            &self.facts
        } else {
            &self.model.statics
        }
    }

    /// A list of facts that includes all that match `literal` under `binding`, from the best index.
    fn candidates(&self, literal: &Literal, binding: &[Value], state: StateId) -> &[FactId] {
        let pattern = Value::all_of(&literal.args, binding);
        let matching = self.table(literal).candidates(literal.predicate, &pattern);
        let trajectory = self
            .states
            .trajectory
            .as_ref()
            .filter(|_| literal.is_fluent);
        let recent = trajectory.map(|it| it.candidates(literal.predicate, state));
        recent
            .filter(|it| it.len() < matching.len())
            .unwrap_or(matching)
    }

    /// The candidates that hold in `state` and agree with `binding`.
    fn matches<'s>(
        &'s self,
        literal: &'s Literal,
        candidates: impl IntoIterator<Item = &'s FactId>,
        binding: &'s [Value],
        state: StateId,
    ) -> impl Iterator<Item = FactId> {
        candidates.into_iter().copied().filter(move |&fact| {
            if literal.is_fluent && !self.states.holds(state, fact) {
                return false;
            }
            let objects = self.table(literal).args(fact);
            literal.args.iter().enumerate().all(|(place, &term)| {
                let same_as_earlier =
                    |earlier| literal.args[earlier] != term || objects[earlier] == objects[place];
                self.domains
                    .contains(Value::of(term, binding), objects[place])
                    && (0..place).all(same_as_earlier)
            })
        })
    }

    /// Narrows each open variable of a positive literal to the objects that it has in matching facts.
    /// Returns false if there are none. With more than `max_scan` candidates, it does nothing.
    fn project(
        &mut self,
        literal: &Literal,
        binding: &mut Binding,
        state: StateId,
        max_scan: usize,
    ) -> bool {
        let candidates = self.candidates(literal, binding, state);
        if candidates.len() > max_scan {
            return true;
        }
        let matches: SmallVec<[FactId; 32]> =
            self.matches(literal, candidates, binding, state).collect();
        self.meter.spend(6 + candidates.len() + matches.len());
        for (place, term) in literal.args.iter().enumerate() {
            if let Term::Variable(variable) = term
                && binding[variable.index()].is_open()
            {
                let object = |&fact: &FactId| self.table(literal).args(fact)[place];
                let mut objects: Objects = matches.iter().map(object).collect();
                objects.sort_unstable();
                objects.dedup();
                match self.domains.value(&objects) {
                    Some(value) => binding[variable.index()] = value,
                    None => return false,
                }
            }
        }
        true
    }

    /// Binds the open variables of a positive literal as in one matching fact, if there is one. The facts
    /// that were met last are the likeliest to hold, so it looks at those first, and passes over up to
    /// `passed_over` matches.
    pub(super) fn bind_to_recent(
        &mut self,
        literal: &Literal,
        binding: &mut Binding,
        state: StateId,
        passed_over: usize,
    ) {
        let mut scanned = 0;
        let candidates = self.candidates(literal, binding, state).iter().rev();
        let candidates = candidates.inspect(|_| scanned += 1);
        let fact = self
            .matches(literal, candidates, binding, state)
            .take(1 + passed_over)
            .last();
        if let Some(fact) = fact {
            Value::assign(&literal.args, self.table(literal).args(fact), binding);
        }
        self.meter.spend(6 + scanned);
    }

    /// Whether those of `needs` hold that have no open variable.
    pub fn meets_ground(&mut self, needs: &[Literal], binding: &[Value], state: StateId) -> bool {
        needs.iter().all(|literal| {
            (literal.args.iter()).any(|&term| Value::of(term, binding).is_open())
                || self.literal_holds(literal, binding, state)
        })
    }

    /// Narrows `binding` by literals that must hold, without branching. Returns false if one cannot.
    pub fn filter(&mut self, needs: &[Literal], binding: &mut Binding, state: StateId) -> bool {
        let failed = needs.iter().find(|literal| {
            let is_open = |&&term: &&Term| Value::of(term, binding).is_open();
            !match literal.args.iter().filter(is_open).count() {
                0 => self.literal_holds(literal, binding, state),
                _ if !literal.is_positive => true,
                1 => self.project(literal, binding, state, usize::MAX),
                _ => self.project(literal, binding, state, MAX_FILTER_SCAN),
            }
        });
        failed
            .inspect(|it| self.furthest.fail(it, binding))
            .is_none()
    }
}
