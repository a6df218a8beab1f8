//! Makes one plain action of a durative one, which does its start and then its end.
//!
//! What is asked after the start is *regressed* through the start's effects (Rintanen, ECAI 2008):
//! an atom holds then if the start adds it, or if it held before and the start does not delete it.
//! Whether two atoms are the same one becomes a condition on the equality of their arguments.

use std::rc::Rc;

use htnflex_base::time::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{Binding, FALSE, TRUE, all, any, constant, not, quantified, substituted};
use super::renumber::renumber;
use crate::model::{
    Action, Atom, Effect, Formula, ObjectId, PredicateId, Problem, Term, TypeId, Variable,
    VariableId,
};

/// Making one action whole may go through this many subformulas.
pub const MAX_PARTS: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Start,
    Throughout,
    End,
}

/// The conjuncts of a condition, sorted by the state that they speak of. Nothing happens inside a
/// whole action, so `over all` and `at end` speak of the same state.
#[derive(Default)]
pub struct Conditions {
    pub start: Vec<Formula>,
    /// The conjuncts `over all` and `at end`.
    pub later: Vec<Formula>,
    /// The conjuncts `at end` alone.
    pub end: Vec<Formula>,
}

impl Conditions {
    pub fn add(&mut self, moment: Moment, conjuncts: Vec<Formula>) {
        if moment == Moment::End {
            self.end.extend_from_slice(&conjuncts);
        }
        match moment {
            Moment::Start => self.start.extend(conjuncts),
            Moment::Throughout | Moment::End => self.later.extend(conjuncts),
        }
    }
}

/// One add or delete, with all the `forall`s and `when`s round it.
pub struct Change {
    pub variables: Vec<VariableId>,
    pub conditions: Vec<Rc<Conditions>>,
    pub atom: Atom,
    pub is_add: bool,
}

/// A durative action as it is written.
#[derive(Default)]
pub struct Halves {
    pub conditions: Conditions,
    pub start: Vec<Change>,
    pub end: Vec<Change>,
}

/// Returns `action` with the precondition and the effects that `halves` amount to, or `None` if
/// those would be past a limit.
pub fn whole(model: &Problem, action: &Action, halves: &Halves) -> Option<Action> {
    let mut compiler = Compiler {
        model,
        variables: action.variables.clone(),
        known: FxHashMap::default(),
        start: &by_predicate(&halves.start),
        end: &by_predicate(&halves.end),
        overlaps: FxHashMap::default(),
        parts: 0,
    };
    let first = all(halves.conditions.start.iter().cloned());
    for conjunct in first.conjuncts() {
        let value = !matches!(conjunct, Formula::Not(_));
        compiler.known.insert(conjunct.unnegated().clone(), value);
    }
    let later = compiler.each(&halves.conditions.later, &Binding::default(), State::Later);
    let mut seen = FxHashSet::default();
    let mut conjuncts = [first.conjuncts(), all(later).conjuncts()].concat();
    conjuncts.retain(|conjunct| seen.insert(conjunct.clone()));

    let (mut effects, mut undone) = (Vec::new(), Vec::new());
    for change in &halves.start {
        let condition = compiler.condition(change, &Binding::default());
        // An add wins over a delete, so only the start's adds need to make way for the end.
        let is_undone = if change.is_add {
            compiler.changes(State::Later, &change.atom, false)
        } else {
            FALSE
        };
        if is_undone != FALSE {
            undone.push(effect(change, condition.clone()));
        }
        if is_undone != TRUE {
            effects.push(effect(change, all([condition, not(is_undone)])));
        }
    }
    for change in &halves.end {
        let condition = compiler.condition(change, &Binding::default());
        effects.push(effect(change, condition));
    }
    let mut whole = Action {
        variables: action.parameters().to_vec(),
        precondition: Formula::And(conjuncts),
        effects,
        undone,
        ..action.clone()
    };
    (compiler.parts <= MAX_PARTS && renumber(&mut whole, &compiler.variables)).then_some(whole)
}

/// The start and the end of `action`, each as a plain action with the conditions of its moment.
pub fn apart(action: &Action, halves: &Halves) -> [Action; 2] {
    let half = |conditions: &[Formula], changes: &[Change], state| {
        let guarded = |change: &Change| {
            let parts = change.conditions.iter().flat_map(|conditions| {
                // A quantifier keeps what held at the start apart from what holds at the end.
                let earlier = conditions.start.iter().map(move |part| match state {
                    State::Start => part.clone(),
                    State::Later => {
                        Formula::Exists(Vec::new(), Box::new(Formula::And(vec![part.clone()])))
                    }
                });
                earlier.chain(conditions.later.iter().cloned())
            });
            effect(change, all(parts))
        };
        Action {
            precondition: Formula::And(conditions.to_vec()),
            effects: changes.iter().map(guarded).collect(),
            ..action.clone()
        }
    };
    [
        half(&halves.conditions.start, &halves.start, State::Start),
        half(&halves.conditions.later, &halves.end, State::Later),
    ]
}

/// What the start and the end of `action` read and change. Neither reads a condition `over all`, which
/// holds only between them.
pub fn events(model: &Problem, action: &Action, halves: &Halves) -> [Event; 2] {
    let changes = halves.start.iter().chain(&halves.end);
    let of_effects = changes
        .flat_map(|change| &change.conditions)
        .map(Rc::as_ref);
    let conditions = of_effects.chain([&halves.conditions]);
    let event = |asked: fn(&Conditions) -> &Vec<Formula>, changes: &[Change]| {
        let atoms = changes.iter().map(|change| &change.atom);
        crate::time::event(model, action, conditions.clone().flat_map(asked), atoms)
    };
    [
        event(|conditions| &conditions.start, &halves.start),
        event(|conditions| &conditions.end, &halves.end),
    ]
}

/// The changes of one half, by their predicate and by whether they add.
type Changes<'a> = FxHashMap<(PredicateId, bool), Vec<&'a Change>>;

fn by_predicate(changes: &[Change]) -> Changes<'_> {
    let mut groups = Changes::default();
    for change in changes {
        let key = (change.atom.predicate, change.is_add);
        groups.entry(key).or_default().push(change);
    }
    groups
}

/// The two states that conditions speak of: the one before the action's start, and the one between
/// its start and its end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Start,
    Later,
}

/// Regresses the conditions of one durative action.
struct Compiler<'a> {
    model: &'a Problem,
    variables: Vec<Variable>,
    /// The value of each literal that the conditions at start decide.
    known: FxHashMap<Formula, bool>,
    start: &'a Changes<'a>,
    end: &'a Changes<'a>,
    /// How many objects two types share.
    overlaps: FxHashMap<(TypeId, TypeId), usize>,
    parts: usize,
}

impl Compiler<'_> {
    /// Counts one part. Returns false once there were too many, and the results then mean nothing.
    fn spend(&mut self) -> bool {
        self.parts += 1;
        self.parts <= MAX_PARTS
    }

    /// Regresses each of `formulas`.
    fn each(&mut self, formulas: &[Formula], binding: &Binding, state: State) -> Vec<Formula> {
        let regressed = formulas
            .iter()
            .map_while(|formula| self.spend().then(|| self.regress(formula, binding, state)));
        regressed.collect()
    }

    /// What must hold before the start for `formula` to hold in `state`.
    fn regress(&mut self, formula: &Formula, binding: &Binding, state: State) -> Formula {
        let term = |term: &Term| substituted(*term, binding);
        match formula {
            Formula::Atom(atom) => {
                let atom = Atom {
                    args: atom.args.iter().map(term).collect(),
                    ..*atom
                };
                let before = self.decided(Formula::Atom(atom.clone()));
                if state == State::Start {
                    return before;
                }
                // The add comes first. The first branch that holds gives the action's needs, and a
                // fact that its own start provides is no need.
                let is_kept = not(self.changes(State::Start, &atom, false));
                let is_added = self.changes(State::Start, &atom, true);
                any([is_added, all([is_kept, before])])
            }
            Formula::Equal(left, right) => self.equal(term(left), term(right)),
            Formula::SortOf(subject, kind) => self.is_of(term(subject), *kind),
            Formula::Not(body) => not(self.regress(body, binding, state)),
            Formula::And(parts) => all(self.each(parts, binding, state)),
            Formula::Or(parts) => any(self.each(parts, binding, state)),
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                let mut binding = binding.clone();
                let variables = self.fresh(variables, &mut binding);
                let body = self.regress(body, &binding, state);
                quantified(matches!(formula, Formula::Forall(..)), variables, body)
            }
        }
    }

    /// The condition on the state before the start under which `change` happens.
    fn condition(&mut self, change: &Change, binding: &Binding) -> Formula {
        let mut parts = Vec::new();
        for conditions in &change.conditions {
            parts.extend(self.each(&conditions.start, binding, State::Start));
            parts.extend(self.each(&conditions.later, binding, State::Later));
        }
        all(parts)
    }

    /// The condition under which the half that happens in `state` adds `atom`, or else deletes it.
    fn changes(&mut self, state: State, atom: &Atom, is_add: bool) -> Formula {
        let half = match state {
            State::Start => self.start,
            State::Later => self.end,
        };
        let cases = half.get(&(atom.predicate, is_add)).into_iter().flatten();
        any(cases.map_while(|change| self.spend().then(|| self.hits(change, atom))))
    }

    /// The condition under which `change` happens, and its atom is `atom`.
    fn hits(&mut self, change: &Change, atom: &Atom) -> Formula {
        let (mut binding, mut tests) = (Binding::default(), Vec::new());
        for (&own, &other) in change.atom.args.iter().zip(&atom.args) {
            tests.push(match own {
                Term::Variable(id)
                    if change.variables.contains(&id) && !binding.contains_key(&id) =>
                {
                    binding.insert(id, other);
                    self.is_of(other, self.variables[id.index()].kind)
                }
                _ => self.equal(substituted(own, &binding), other),
            });
        }
        let mut open = change.variables.clone();
        open.retain(|id| !binding.contains_key(id));
        let open = self.fresh(&open, &mut binding);
        let condition = self.condition(change, &binding);
        all([all(tests), quantified(false, open, condition)])
    }

    /// Makes new variables in place of `old`, so that a copy of their formula captures nothing.
    fn fresh(&mut self, old: &[VariableId], binding: &mut Binding) -> Vec<VariableId> {
        self.parts += old.len();
        let copy = |&old: &VariableId| {
            let new = VariableId::new(self.variables.len());
            self.variables.push(self.variables[old.index()].clone());
            binding.insert(old, Term::Variable(new));
            new
        };
        old.iter().map(copy).collect()
    }

    /// A constant if the conditions at start decide `formula`, and else `formula` itself.
    fn decided(&self, formula: Formula) -> Formula {
        let value = self.known.get(&formula);
        value.map_or(formula, |&value| constant(value))
    }

    /// The condition that two terms are equal. It is a constant where their types decide that.
    fn equal(&mut self, left: Term, right: Term) -> Formula {
        let are_apart = match (left, right) {
            _ if left == right => return TRUE,
            (Term::Variable(id), other) | (other, Term::Variable(id)) => {
                self.is_of(other, self.variables[id.index()].kind) == FALSE
            }
            _ => true,
        };
        if are_apart {
            return FALSE;
        }
        let turned = self
            .known
            .get(&Formula::Equal(left.max(right), left.min(right)));
        turned.map_or_else(
            || self.decided(Formula::Equal(left.min(right), left.max(right))),
            |&value| constant(value),
        )
    }

    /// The condition that `term` has the type `kind`. It is a constant where its own type decides
    /// that.
    fn is_of(&mut self, term: Term, kind: TypeId) -> Formula {
        let model = self.model;
        let own = match term {
            Term::Object(object) => return constant(model.is_a(object, kind)),
            Term::Variable(id) => self.variables[id.index()].kind,
        };
        let members = &model[own].members;
        let is_shared = |object: &&ObjectId| model.is_a(**object, kind);
        let count = || members.iter().filter(is_shared).count();
        match *self.overlaps.entry((own, kind)).or_insert_with(count) {
            shared if shared == members.len() => TRUE,
            0 => FALSE,
            _ => Formula::SortOf(term, kind),
        }
    }
}

/// The effect that makes `change` under `condition`.
fn effect(change: &Change, condition: Formula) -> Effect {
    let kind = if change.is_add {
        Effect::Add
    } else {
        Effect::Delete
    };
    let mut effect = kind(change.atom.clone());
    if condition != TRUE {
        effect = Effect::When(condition, vec![effect]);
    }
    if !change.variables.is_empty() {
        effect = Effect::Forall(change.variables.clone(), vec![effect]);
    }
    effect
}
