//! Judges conditions at a position of the plan, and notes the literals that decided them.

use std::borrow::Cow;

use htnflex_hddl::model::{
    Atom, Effect, Formula, ObjectId, PredicateId, Problem, Term, Variable, VariableId,
};
use htnflex_hddl::plan::{Args, Plan, PlanActionId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::facts::{Fact, Facts};
use super::index::Index;
use super::work::Work;
use crate::steps::Literal;

/// An `exists` with more instances than this is solved by joins instead of in order.
const MAX_EXISTS_IN_ORDER: u64 = 1024;

/// The values of the variables of one action, method or goal.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub variables: &'a [Variable],
    pub values: SmallVec<[Option<ObjectId>; 6]>,
}

impl<'a> Scope<'a> {
    pub fn new(variables: &'a [Variable], args: &[ObjectId]) -> Self {
        let values = (0..variables.len())
            .map(|index| args.get(index).copied())
            .collect();
        Self { variables, values }
    }

    pub fn value(&self, term: Term) -> Option<ObjectId> {
        match term {
            Term::Variable(variable) => self.values[variable.index()],
            Term::Object(object) => Some(object),
        }
    }

    /// The values of `terms`, all of which must be bound.
    pub fn ground(&self, terms: &[Term]) -> Args {
        terms.iter().filter_map(|&term| self.value(term)).collect()
    }

    /// Binds variables so that `terms` equal `args`, and tells `on_bind` of each, on failure too.
    pub fn unify(
        &mut self,
        problem: &Problem,
        terms: &[Term],
        args: &[ObjectId],
        mut on_bind: impl FnMut(VariableId),
    ) -> bool {
        terms.iter().zip(args).all(|(&term, &arg)| match term {
            Term::Variable(variable) if self.values[variable.index()].is_none() => {
                self.values[variable.index()] = Some(arg);
                on_bind(variable);
                problem.is_a(arg, self.variables[variable.index()].kind)
            }
            _ => self.value(term) == Some(arg),
        })
    }

    pub fn unbind(&mut self, variables: impl IntoIterator<Item = VariableId>) {
        for variable in variables {
            self.values[variable.index()] = None;
        }
    }
}

pub(super) struct Evaluator<'a> {
    pub problem: &'a Problem,
    pub facts: Cow<'a, Facts>,
    /// All actions have run, so no atom will change any more.
    pub is_history_complete: bool,
    pub position: u32,
    /// If set, these literals are all that is known of the atoms that the plan touches.
    pub assumed: Option<SmallVec<[Literal; 4]>>,
    /// The values that the conditions which held rely on.
    pub support: Vec<(Fact, bool)>,
    /// From this position up to the current one, a failed condition fails for the same cause.
    pub since: u32,
    pub indexes: FxHashMap<(PredicateId, SmallVec<[bool; 16]>), Index>,
    pub work: Work,
}

impl<'a> Evaluator<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self::over(problem, Cow::Owned(Facts::initial(problem)))
    }

    /// Another one over the same history, which must be complete.
    pub fn fork(&self) -> Evaluator<'_> {
        Evaluator {
            is_history_complete: true,
            work: self.work.clone(),
            ..Evaluator::over(self.problem, Cow::Borrowed(&self.facts))
        }
    }

    fn over(problem: &'a Problem, facts: Cow<'a, Facts>) -> Self {
        Self {
            problem,
            facts,
            is_history_complete: false,
            position: 0,
            assumed: None,
            support: Vec::new(),
            since: 0,
            indexes: FxHashMap::default(),
            work: Work::default(),
        }
    }

    /// Begins a new question about the state at `position`.
    pub fn start(&mut self, position: u32) {
        self.position = position;
        self.since = 0;
        self.work.start();
        self.support.clear();
    }

    /// Whether `formula` has the value `want`. If so, the first branch that shows it joins
    /// [`Self::support`].
    pub fn has_value(&mut self, formula: &Formula, scope: &mut Scope, want: bool) -> bool {
        self.work.spend();
        let mark = self.support.len();
        let holds = match formula {
            Formula::Atom(atom) => self.atom_has_value(atom, scope, want),
            Formula::Equal(a, b) => (scope.value(*a) == scope.value(*b)) == want,
            Formula::SortOf(term, kind) => {
                scope
                    .value(*term)
                    .is_some_and(|object| self.problem.is_a(object, *kind))
                    == want
            }
            Formula::Not(inner) => self.has_value(inner, scope, !want),
            Formula::And(parts) | Formula::Or(parts) => {
                let test = |part| self.has_value(part, scope, want);
                let needs_all = matches!(formula, Formula::And(_)) == want;
                if needs_all {
                    parts.iter().all(test)
                } else {
                    parts.iter().any(test)
                }
            }
            Formula::Exists(variables, body)
                if want && self.instance_count(variables, scope) > MAX_EXISTS_IN_ORDER =>
            {
                self.is_satisfiable(body, variables, scope)
            }
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                let needs_all = matches!(formula, Formula::Forall(..)) == want;
                if needs_all {
                    self.work.foresee(self.instance_count(variables, scope));
                }
                let decides = |this: &mut Self, scope: &mut Scope| {
                    this.has_value(body, scope, want) != needs_all
                };
                self.any_binding(variables, scope, decides) != needs_all
            }
        };
        if !holds {
            self.support.truncate(mark);
        }
        holds
    }

    /// Whether `test` passes for some objects for `variables`, tried in their declared order.
    pub fn any_binding(
        &mut self,
        variables: &[VariableId],
        scope: &mut Scope,
        mut test: impl FnMut(&mut Self, &mut Scope) -> bool,
    ) -> bool {
        let problem = self.problem;
        let members =
            |variable: &VariableId| &problem[scope.variables[variable.index()].kind].members;
        let domains: SmallVec<[_; 4]> = variables.iter().map(members).collect();
        let mut digits: SmallVec<[usize; 4]> = SmallVec::from_elem(0, variables.len());
        let (mut has_more, mut found) = (domains.iter().all(|domain| !domain.is_empty()), false);
        while has_more && !found && self.work.spend() {
            for ((variable, domain), &digit) in variables.iter().zip(&domains).zip(&digits) {
                scope.values[variable.index()] = Some(domain[digit]);
            }
            found = test(self, scope);
            has_more = digits
                .iter_mut()
                .zip(&domains)
                .rev()
                .any(|(digit, domain)| {
                    *digit = (*digit + 1) % domain.len();
                    *digit > 0
                });
        }
        scope.unbind(variables.iter().copied());
        found
    }

    /// Whether `test` passes for each formula that an action, or with `None` the goal, depends on,
    /// and the value that it has at the current position. False too once the work is exhausted.
    pub fn each_condition(
        &mut self,
        plan: &Plan,
        action: Option<PlanActionId>,
        test: &mut impl FnMut(&mut Self, &Formula, &mut Scope, bool) -> bool,
    ) -> bool {
        let problem = self.problem;
        let Some(step) = action.map(|it| &plan.actions[it]) else {
            let mut scope = Scope::new(&problem.goal.variables, &[]);
            return test(self, &problem.goal.formula, &mut scope, true);
        };
        let action = &problem[step.action];
        let mut scope = Scope::new(&action.variables, &step.args);
        test(self, &action.precondition, &mut scope, true)
            && self.each_trigger(&action.effects, &mut scope, test)
            && self.each_trigger(&action.undone, &mut scope, test)
    }

    /// The same for the conditions of conditional effects.
    fn each_trigger(
        &mut self,
        effects: &[Effect],
        scope: &mut Scope,
        test: &mut impl FnMut(&mut Self, &Formula, &mut Scope, bool) -> bool,
    ) -> bool {
        effects.iter().all(|effect| match effect {
            Effect::Add(_) | Effect::Delete(_) => true,
            Effect::Forall(variables, inner) => {
                let fails =
                    |this: &mut Self, scope: &mut Scope| !this.each_trigger(inner, scope, test);
                !self.any_binding(variables, scope, fails) && !self.work.is_exhausted()
            }
            Effect::When(condition, inner) => {
                let assumed = self.assumed.take();
                let value = self.has_value(condition, scope, true);
                self.assumed = assumed;
                !self.work.is_exhausted()
                    && test(self, condition, scope, value)
                    && (!value || self.each_trigger(inner, scope, test))
            }
        })
    }

    pub fn instance_count(&self, variables: &[VariableId], scope: &Scope) -> u64 {
        let kinds = variables
            .iter()
            .map(|variable| scope.variables[variable.index()].kind);
        let sizes = kinds.map(|kind| self.problem[kind].members.len() as u64);
        sizes.fold(1, u64::saturating_mul)
    }

    fn atom_has_value(&mut self, atom: &Atom, scope: &Scope, want: bool) -> bool {
        let args = scope.ground(&atom.args);
        if !self.problem[atom.predicate].is_fluent {
            return self.facts.find(atom.predicate, &args).is_some() == want;
        }
        // A later action may yet add an atom that is needed to be false.
        let fact = if want || self.is_history_complete {
            self.facts.find(atom.predicate, &args)
        } else {
            Some(self.facts.to_mut().intern(atom.predicate, &args))
        };
        let Some(fact) = fact else { return !want };
        if let Some(assumed) = &self.assumed
            && let Some(literal) = self.facts.literal(fact, want)
        {
            return assumed.binary_search(&literal).is_ok();
        }
        let (value, since) = self.facts.value(fact, self.position);
        if value == want {
            self.support.push((fact, want));
        } else {
            self.since = self.since.max(since);
        }
        value == want
    }
}
