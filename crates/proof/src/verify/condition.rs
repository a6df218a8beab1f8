//! The interpreter of formulas. [`Evaluator::has_value`] is the only place in this crate that gives
//! a formula its meaning.
//!
//! It walks a formula with the value that is wanted of it, which a `not` turns round. Its [`Mode`]
//! decides just two things: what counts as a true literal, and whether a disjunction stops at the
//! first branch that holds.

use std::ops::RangeInclusive;

use htnflex_hddl::model::{
    Atom, Effect, Formula, ObjectId, PredicateId, Problem, Term, Variable, VariableId,
};
use htnflex_hddl::plan::{Args, Plan, PlanActionId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::alternatives::Branches;
use super::comparison::Reading;
use super::facts::{Fact, Facts};
use super::fluents::Fluents;
use super::index::Index;
use super::work::Work;
use crate::steps::{Condition, Conjunction, GroundComparison};

/// An `exists` with more instances than this is solved by joins instead of in order.
const MAX_EXISTS_IN_ORDER: u64 = 1024;

/// The values of the variables of one action, method or goal.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub variables: &'a [Variable],
    pub values: SmallVec<[Option<ObjectId>; 6]>,
}

impl<'a> Scope<'a> {
    /// Binds the first variables to `args`, and leaves the others unbound.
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

    /// Binds variables so that `terms` equal `args`, and returns whether that is possible within
    /// their types. It calls `on_bind` for each variable that it binds, also if it then fails.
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

/// What the interpreter is asked about a formula.
pub(super) enum Mode {
    /// Does it hold at the current position? The first branch that holds gives the support.
    InPlan,
    /// Do these literals imply it, if nothing else is known of the atoms that the plan touches?
    ImpliedBy(Conjunction),
    /// In which ways can it hold, by literals that each hold at one of these positions?
    Alternatives(RangeInclusive<u32>),
}

/// Whether all parts or instances of a junction or a quantifier must have the value `want` for it to
/// have that value. If not, one is enough.
pub(super) fn needs_all(formula: &Formula, want: bool) -> bool {
    matches!(formula, Formula::And(_) | Formula::Forall(..)) == want
}

/// The history of a plan's facts, and the state of the question that is being answered about it.
pub(super) struct Evaluator<'a> {
    pub problem: &'a Problem,
    pub facts: Facts,
    pub fluents: Fluents,
    /// All actions have run, so no atom or number will change any more.
    pub is_history_complete: bool,
    /// The question is about the state after this many actions.
    pub position: u32,
    pub mode: Mode,
    /// What [`Mode::Alternatives`] has found so far.
    pub found: Condition,
    /// The facts, each with its value, on which the conditions that held rely.
    pub support: Vec<(Fact, bool)>,
    /// The comparisons on which they rely.
    pub readings: Vec<Reading>,
    /// The comparisons that hold wherever the step in question may stand.
    pub relied_on: Vec<GroundComparison>,
    /// A condition that failed also fails at every position from this one up to the current one.
    pub since: u32,
    /// The indexes built so far, by predicate and by which of its arguments are bound.
    pub indexes: FxHashMap<(PredicateId, SmallVec<[bool; 16]>), Index>,
    pub work: Work,
}

impl<'a> Evaluator<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            facts: Facts::initial(problem),
            fluents: Fluents::default(),
            is_history_complete: false,
            position: 0,
            mode: Mode::InPlan,
            found: Condition::default(),
            support: Vec::new(),
            readings: Vec::new(),
            relied_on: Vec::new(),
            since: 0,
            indexes: FxHashMap::default(),
            work: Work::after(0),
        }
    }

    /// Begins a new question about the state at `position`.
    pub fn start(&mut self, position: u32) {
        self.position = position;
        self.mode = Mode::InPlan;
        self.since = 0;
        self.work.start();
        self.relied_on.clear();
        self.forget_since((0, 0));
    }

    /// How many facts and comparisons are in the support so far.
    pub fn mark(&self) -> (usize, usize) {
        (self.support.len(), self.readings.len())
    }

    pub fn forget_since(&mut self, (facts, comparisons): (usize, usize)) {
        self.support.truncate(facts);
        self.readings.truncate(comparisons);
    }

    /// Whether `formula` has the value `want`. If it has, the facts that show it are added to
    /// [`Self::support`], or in [`Mode::Alternatives`] the ways to show it to [`Self::found`].
    pub fn has_value(&mut self, formula: &Formula, scope: &mut Scope, want: bool) -> bool {
        self.work.spend(1);
        let mark = self.mark();
        let holds = match formula {
            Formula::Atom(atom) => self.atom_has_value(atom, scope, want),
            Formula::Equal(a, b) => (scope.value(*a) == scope.value(*b)) == want,
            Formula::SortOf(term, kind) => {
                scope
                    .value(*term)
                    .is_some_and(|object| self.problem.is_a(object, *kind))
                    == want
            }
            Formula::Compare(comparison) => self.comparison_has_value(comparison, scope, want),
            Formula::Not(inner) => self.has_value(inner, scope, !want),
            Formula::And(parts) | Formula::Or(parts) if needs_all(formula, want) => {
                parts.iter().all(|part| self.has_value(part, scope, want))
            }
            Formula::And(parts) | Formula::Or(parts) => self.one_of(|this, branches| {
                let mut parts = parts.iter();
                parts.any(|part| this.branch(branches, |this| this.has_value(part, scope, want)))
            }),
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                let instances = self.instance_count(variables, scope);
                let is_large_exists =
                    matches!(formula, Formula::Exists(..)) && instances > MAX_EXISTS_IN_ORDER;
                let holds = |this: &mut Self, scope: &mut Scope| this.has_value(body, scope, want);
                if needs_all(formula, want) {
                    self.work.foresee(instances);
                    let fails =
                        self.any_binding(variables, scope, |this, scope| !holds(this, scope));
                    if self.wants_alternatives() && self.work.is_exhausted() {
                        self.found.leave_open();
                    }
                    !fails
                } else if is_large_exists || self.wants_alternatives() {
                    self.join(variables, body, scope, want)
                } else {
                    self.any_binding(variables, scope, holds)
                }
            }
        };
        if !holds {
            self.forget_since(mark);
        }
        holds
    }

    pub fn wants_alternatives(&self) -> bool {
        matches!(self.mode, Mode::Alternatives(_))
    }

    /// Whether a disjunction holds. `try_each` calls [`Self::branch`] on one branch after the other
    /// until that says to stop, and returns whether it did.
    pub fn one_of(&mut self, try_each: impl FnOnce(&mut Self, &mut Branches) -> bool) -> bool {
        let mut branches = Branches::default();
        let has_stopped = try_each(self, &mut branches);
        if self.wants_alternatives() {
            branches.add_to(&mut self.found, &mut self.work)
        } else {
            has_stopped
        }
    }

    /// Tries one branch of a disjunction, and returns whether to stop. The first that `holds` is
    /// enough, unless alternatives are wanted: then what it needs joins `branches`.
    pub fn branch(
        &mut self,
        branches: &mut Branches,
        holds: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let outer = std::mem::take(&mut self.found);
        let holds = holds(self);
        let needs = std::mem::replace(&mut self.found, outer);
        holds && (!self.wants_alternatives() || branches.add(needs))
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
        while has_more && !found && self.work.spend(1) {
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

    /// Judges all that an action depends on, or with `None` the goal: its precondition must be true, and
    /// each condition of an effect must keep the value that it has in the plan. The answer is false
    /// once the work is exhausted.
    pub fn meets_action(&mut self, plan: &Plan, action: Option<PlanActionId>) -> bool {
        let problem = self.problem;
        let Some(step) = action.map(|action| &plan.actions[action]) else {
            let mut scope = Scope::new(&problem.goal.variables, &[]);
            return self.has_value(&problem.goal.formula, &mut scope, true);
        };
        let action = &problem[step.action];
        let mut scope = Scope::new(&action.variables, &step.args);
        self.has_value(&action.precondition, &mut scope, true)
            && self.keeps_effects(&action.effects, &mut scope)
            && self.keeps_effects(&action.undone, &mut scope)
            && self.keeps_effects(&action.start_updates, &mut scope)
    }

    /// Whether each condition in `effects` has the value that it has in the plan.
    fn keeps_effects(&mut self, effects: &[Effect], scope: &mut Scope) -> bool {
        effects.iter().all(|effect| match effect {
            Effect::Add(_) | Effect::Delete(_) | Effect::Update(_) => true,
            Effect::Forall(variables, inner) => {
                let fails = |this: &mut Self, scope: &mut Scope| !this.keeps_effects(inner, scope);
                !self.any_binding(variables, scope, fails) && !self.work.is_exhausted()
            }
            Effect::When(condition, inner) => {
                let mode = std::mem::replace(&mut self.mode, Mode::InPlan);
                let value = self.has_value(condition, scope, true);
                self.mode = mode;
                !self.work.is_exhausted()
                    && self.has_value(condition, scope, value)
                    && (!value || self.keeps_effects(inner, scope))
            }
        })
    }

    /// The number of ways to give objects to `variables`.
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
        // A later action may yet add an atom that is needed to be false, so it gets an id now.
        let fact = if want || self.is_history_complete {
            self.facts.find(atom.predicate, &args)
        } else {
            Some(self.facts.intern(atom.predicate, &args))
        };
        let Some(fact) = fact else { return !want };
        let literal = self.facts.literal(fact, want);
        match (&self.mode, literal) {
            (Mode::ImpliedBy(known), Some(literal)) => known.binary_search(&literal).is_ok(),
            (Mode::Alternatives(window), _) => {
                self.found.core.extend(literal);
                let (value, since) = self.facts.value(fact, *window.end());
                value == want || since > *window.start()
            }
            // An atom that the plan does not touch has the same value everywhere.
            (Mode::InPlan, _) | (Mode::ImpliedBy(_), None) => {
                let (value, since) = self.facts.value(fact, self.position);
                if value == want {
                    self.support.push((fact, want));
                } else {
                    self.since = self.since.max(since);
                }
                value == want
            }
        }
    }
}
