//! Makes one plain action of a durative one, which does its start and then its end.
//!
//! What is asked after the start is *regressed* through the start's effects (Rintanen, ECAI 2008):
//! an atom holds then if the start adds it, or if it held before and the start does not delete it.
//! Whether two atoms are the same one becomes a condition on the equality of their arguments.
//!
//! Numbers are not regressed. The updates of the start stay apart, and each comparison says at which
//! moment it is asked.

use std::rc::Rc;
use std::sync::Arc;

use htnflex_base::time::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{Binding, FALSE, TRUE, all, any, constant, not, quantified, substituted};
use super::renumber::renumber;
use crate::model::{
    Action, Atom, Effect, Formula, ObjectId, PredicateId, Problem, Term, TypeId, Variable,
    VariableId,
};
use crate::numeric::{Moment, Update};
use crate::time::Accesses;

/// Making one action whole may go through this many subformulas.
pub const MAX_PARTS: usize = 1_000_000;

/// Notes in each comparison of `formula` when it is asked.
pub fn set_moment(formula: &mut Formula, moment: Moment) {
    if let Formula::Compare(comparison) = formula {
        Arc::make_mut(comparison).moment = moment;
    }
    for part in formula.parts_mut() {
        set_moment(part, moment);
    }
}

/// The conjuncts of a condition, sorted by the state that they speak of. Nothing happens inside a
/// whole action, so `over all` and `at end` speak of the same state.
#[derive(Default)]
pub struct Conditions {
    pub start: Vec<Formula>,
    /// The conjuncts `over all` and `at end`.
    pub later: Vec<Formula>,
    /// The conjuncts `over all` alone.
    pub throughout: Vec<Formula>,
    /// The conjuncts `at end` alone.
    pub end: Vec<Formula>,
}

impl Conditions {
    pub fn add(&mut self, moment: Moment, mut conjuncts: Vec<Formula>) {
        for conjunct in &mut conjuncts {
            set_moment(conjunct, moment);
        }
        if moment != Moment::Start {
            self.later.extend_from_slice(&conjuncts);
        }
        match moment {
            Moment::Start => self.start.extend(conjuncts),
            Moment::Throughout => self.throughout.extend(conjuncts),
            Moment::End => self.end.extend(conjuncts),
        }
    }
}

/// The variables of the `forall`s and the conditions of the `when`s that enclose an effect.
#[derive(Clone, Default)]
pub struct Context {
    pub variables: Vec<VariableId>,
    pub conditions: Vec<Rc<Conditions>>,
}

impl Context {
    /// Puts `effect` under `condition` and under this context's variables.
    fn enclose(&self, mut effect: Effect, condition: Formula) -> Effect {
        if condition != TRUE {
            effect = Effect::When(condition, vec![effect]);
        }
        if !self.variables.is_empty() {
            effect = Effect::Forall(self.variables.clone(), vec![effect]);
        }
        effect
    }
}

/// One add or delete.
pub struct Change {
    pub context: Context,
    pub atom: Atom,
    pub is_add: bool,
}

impl Change {
    /// The effect that makes the change under `condition`.
    fn effect(&self, condition: Formula) -> Effect {
        let kind = if self.is_add {
            Effect::Add
        } else {
            Effect::Delete
        };
        self.context.enclose(kind(self.atom.clone()), condition)
    }
}

/// The effects of a start or an end.
#[derive(Default)]
pub struct Half {
    pub changes: Vec<Change>,
    pub updates: Vec<(Context, Update)>,
}

impl Half {
    /// Its updates as effects, each under the `condition` that its context amounts to.
    fn update_effects(&self, mut condition: impl FnMut(&Context) -> Formula) -> Vec<Effect> {
        let effect = |(context, update): &(Context, Update)| {
            context.enclose(Effect::Update(update.clone().into()), condition(context))
        };
        self.updates.iter().map(effect).collect()
    }

    fn contexts(&self) -> impl Iterator<Item = &Context> {
        let of_changes = self.changes.iter().map(|change| &change.context);
        of_changes.chain(self.updates.iter().map(|(context, _)| context))
    }
}

/// A durative action as it is written.
#[derive(Default)]
pub struct Halves {
    pub conditions: Conditions,
    pub start: Half,
    pub end: Half,
}

/// Returns `action` with the precondition and the effects that `halves` amount to, or `None` if
/// those would be past a limit.
pub fn whole(model: &Problem, action: &Action, halves: &Halves) -> Option<Action> {
    let mut compiler = Compiler {
        model,
        variables: action.variables.clone(),
        known: FxHashMap::default(),
        start: &by_predicate(&halves.start.changes),
        end: &by_predicate(&halves.end.changes),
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
    for change in &halves.start.changes {
        let condition = compiler.condition(&change.context, &Binding::default());
        // An add wins over a delete, so only the start's adds need to make way for the end.
        let is_undone = if change.is_add {
            compiler.changes(State::Later, &change.atom, false)
        } else {
            FALSE
        };
        if is_undone != FALSE {
            undone.push(change.effect(condition.clone()));
        }
        if is_undone != TRUE {
            effects.push(change.effect(all([condition, not(is_undone)])));
        }
    }
    for change in &halves.end.changes {
        let condition = compiler.condition(&change.context, &Binding::default());
        effects.push(change.effect(condition));
    }
    let mut condition = |context: &Context| compiler.condition(context, &Binding::default());
    let start_updates = halves.start.update_effects(&mut condition);
    effects.extend(halves.end.update_effects(condition));
    let mut whole = Action {
        variables: action.parameters().to_vec(),
        precondition: Formula::And(conjuncts),
        effects,
        undone,
        start_updates,
        ..action.clone()
    };
    (compiler.parts <= MAX_PARTS && renumber(&mut whole, &compiler.variables)).then_some(whole)
}

/// The start and the end of `action`, each as a plain action with the conditions of its moment.
pub fn apart(action: &Action, halves: &Halves) -> [Action; 2] {
    let half = |conditions: &[Formula], half: &Half, state| {
        let condition = |context: &Context| {
            all(context.conditions.iter().flat_map(|conditions| {
                // A quantifier without variables keeps what holds at another moment apart.
                let boxed = |part: &Formula| Box::new(Formula::And(vec![part.clone()]));
                let earlier = conditions.start.iter().map(move |part| match state {
                    State::Start => part.clone(),
                    State::Later => Formula::Exists(Vec::new(), boxed(part)),
                });
                let throughout = conditions.throughout.iter();
                (earlier
                    .chain(throughout.map(move |part| Formula::Forall(Vec::new(), boxed(part)))))
                .chain(conditions.end.iter().cloned())
            }))
        };
        let changes = half.changes.iter();
        let changes = changes.map(|change| change.effect(condition(&change.context)));
        Action {
            precondition: Formula::And(conditions.to_vec()),
            effects: changes.chain(half.update_effects(condition)).collect(),
            ..action.clone()
        }
    };
    let Conditions {
        start,
        throughout,
        end,
        ..
    } = &halves.conditions;
    let mut last = half(&[&throughout[..], end].concat(), &halves.end, State::Later);
    last.invariant_count = throughout.len();
    [half(start, &halves.start, State::Start), last]
}

/// What the start and the end of `action` read and change. Neither reads a condition `over all`, which
/// holds only between them.
pub fn events(model: &Problem, action: &Action, halves: &Halves) -> [Event; 2] {
    let contexts = halves.start.contexts().chain(halves.end.contexts());
    let of_effects = contexts.flat_map(|context| &context.conditions);
    let conditions: Vec<_> = of_effects
        .map(Rc::as_ref)
        .chain([&halves.conditions])
        .collect();
    let event = |asked: fn(&Conditions) -> &Vec<Formula>, half: &Half, other_reads| {
        let accesses = Accesses {
            conditions: conditions.iter().copied().flat_map(asked).collect(),
            changed: half.changes.iter().map(|change| &change.atom).collect(),
            updates: half.updates.iter().map(|(_, update)| update).collect(),
            other_reads,
        };
        crate::time::event(model, action, &accesses)
    };
    let of_duration = action.duration_calls().collect();
    [
        event(|conditions| &conditions.start, &halves.start, of_duration),
        event(|conditions| &conditions.end, &halves.end, Vec::new()),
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
            Formula::Compare(comparison) => {
                Formula::Compare(comparison.substituted(|own| term(&own)).into())
            }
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

    /// The condition on the state before the start under which an effect in `context` happens.
    fn condition(&mut self, context: &Context, binding: &Binding) -> Formula {
        let mut parts = Vec::new();
        for conditions in &context.conditions {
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
                    if change.context.variables.contains(&id) && !binding.contains_key(&id) =>
                {
                    binding.insert(id, other);
                    self.is_of(other, self.variables[id.index()].kind)
                }
                _ => self.equal(substituted(own, &binding), other),
            });
        }
        let mut open = change.context.variables.clone();
        open.retain(|id| !binding.contains_key(id));
        let open = self.fresh(&open, &mut binding);
        let condition = self.condition(&change.context, &binding);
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
