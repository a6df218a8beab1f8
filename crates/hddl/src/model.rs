//! A checked HDDL domain and problem, with every name resolved to an id.
//!
//! Everything keeps its order of declaration (constants before objects), because branches and
//! bindings are chosen in that order. Only subtasks are moved: see [`Network`].

use std::ops::Index;
use std::sync::Arc;

use htnflex_base::{Diagnostic, Error, Location};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::numeric::{
    Amount, Comparison, Expression, Function, FunctionCall, Moment, Relation, Update,
};
use crate::spot::SourceMap;
pub use crate::spot::Spot;
use crate::time::{Form, NextForm, Parts, Role, TimedLiteral};

htnflex_base::ids! {
    pub TypeId;
    pub ObjectId;
    pub PredicateId;
    pub FunctionId;
    /// A compound task.
    pub TaskId;
    pub ActionId;
    pub MethodId;
    /// An index into the `variables` of the enclosing action, method or goal.
    pub VariableId;
}

macro_rules! index_problem {
    ($($id:ty => $table:ident: $item:ty;)*) => {$(
        impl Index<$id> for Problem {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.index()]
            }
        }
    )*};
}

index_problem! {
    TypeId => types: Type;
    ObjectId => objects: Object;
    PredicateId => predicates: Predicate;
    FunctionId => functions: Function;
    TaskId => tasks: Task;
    ActionId => actions: Action;
    MethodId => methods: Method;
}

impl TypeId {
    /// The type of all objects.
    pub const OBJECT: Self = Self(0);
}

/// A domain together with one of its problems.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Problem {
    pub domain_name: String,
    pub name: String,
    pub types: Vec<Type>,
    pub objects: Vec<Object>,
    pub predicates: Vec<Predicate>,
    pub functions: Vec<Function>,
    pub tasks: Vec<Task>,
    pub actions: Vec<Action>,
    pub methods: Vec<Method>,
    /// The `:htn` section. Its `precondition` holds only constraints.
    pub root: Network,
    pub root_spot: Spot,
    /// Whether the problem has an `:htn` section. If not, `root` is empty.
    pub has_htn: bool,
    /// The domain was read without a problem, so the objects are stand-ins and no fact is known.
    pub is_domain_alone: bool,
    pub goal: Goal,
    pub(crate) has_durative_action: bool,
    /// What is wrong with the action costs, which matters only if they are used.
    pub cost_error: Option<Error>,
    pub(crate) source_map: Arc<SourceMap>,
    /// Each `=` and `sortof` with its spot, in the order of reading. Unlike atoms, these formulas
    /// do not carry a spot of their own.
    pub(crate) comparisons: Vec<(Spot, Formula)>,
    /// Two entries for each durative action: its start and then its end as they are written, each
    /// as a plain action. In the conditions of the end's effects, an `exists` without variables marks what is
    /// asked `at start`, and a `forall` without any what is asked `over all`.
    pub halves: Vec<(ActionId, Action)>,
    /// The facts that the start and the end of each durative action read and change.
    pub(crate) events: FxHashMap<ActionId, [htnflex_base::time::Event; 2]>,
    /// The timed initial literals, by ascending time.
    pub timed_literals: Vec<TimedLiteral>,
    pub form: Form,
    /// In the form `Split`, what has taken the place of each durative action.
    pub parts: FxHashMap<ActionId, Parts>,
    pub(crate) next_form: NextForm,
}

impl Problem {
    /// Whether each method, and the initial network, allows only one order of its subtasks.
    pub fn is_totally_ordered(&self) -> bool {
        let methods = self.methods.iter().map(|method| &method.network);
        methods.chain([&self.root]).all(|network| {
            // Subtasks are listed in an allowed order, which is the only one if each precedes the next.
            let links = network.ordering.iter().filter(|(a, b)| a + 1 == *b);
            links.count() + 1 >= network.subtasks.len()
        })
    }

    /// The place of `spot` in the user's files.
    pub fn locate(&self, spot: Spot) -> Option<Location> {
        self.source_map.locate(spot)
    }

    /// A diagnostic with `message`, located at `spot`.
    pub fn diagnostic(&self, spot: Spot, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).located(self.locate(spot))
    }

    /// The spot of the first atom or comparison in `formula`, which is part of the declaration at
    /// `owner`. If the user wrote no such thing, it is `owner` itself.
    pub fn spot_of(&self, formula: &Formula, owner: Spot) -> Spot {
        match formula {
            Formula::Atom(atom) if atom.spot.index().is_some() => atom.spot,
            Formula::Compare(comparison) => comparison.spot,
            Formula::Equal(..) | Formula::SortOf(..) => {
                let all = &self.comparisons;
                let later = &all[all.partition_point(|(spot, _)| spot.index() < owner.index())..];
                let first = later.iter().find(|(_, comparison)| comparison == formula);
                let spot = first.map_or(owner, |&(spot, _)| spot);
                // With another declaration in between, the comparison belongs to that one.
                let mut others = self.declarations();
                let is_foreign = others.any(|other| other.is_between(owner, spot));
                if is_foreign { owner } else { spot }
            }
            _ => (formula.parts().first()).map_or(owner, |part| self.spot_of(part, owner)),
        }
    }

    /// The spots of the actions, the methods, the `:htn` and the goal.
    fn declarations(&self) -> impl Iterator<Item = Spot> {
        let actions = self.actions.iter().map(|action| action.spot);
        let methods = self.methods.iter().map(|method| method.spot);
        actions
            .chain(methods)
            .chain([self.root_spot, self.goal.spot])
    }

    /// Whether this is plain PDDL: the domain has no tasks, and the problem no `:htn`.
    pub fn is_plain(&self) -> bool {
        !self.has_htn && self.tasks.is_empty()
    }

    /// Whether the domain has a `:durative-action`. The model has each as one plain action.
    pub fn is_durative(&self) -> bool {
        self.has_durative_action
    }

    /// All conditions: those of the actions and their effects, the networks and the goal.
    pub fn conditions(&self) -> impl Iterator<Item = &Formula> {
        let methods = self.methods.iter().map(|method| &method.network);
        let networks = methods.chain([&self.root]);
        (self.actions.iter().flat_map(Action::conditions))
            .chain(networks.map(|network| &network.precondition))
            .chain([&self.goal.formula])
    }

    /// The first comparison of numbers in any condition. A planner that knows no numbers can be of use
    /// only if there is none.
    pub fn first_comparison(&self) -> Option<&Comparison> {
        self.conditions().flat_map(Formula::comparisons).next()
    }

    /// Whether numbers matter for more than durations and costs.
    pub fn has_numbers(&self) -> bool {
        self.actions.iter().any(|action| action.has_updates) || self.first_comparison().is_some()
    }

    /// The name of the first predicate or function in `formula` that actions change.
    pub fn first_fluent(&self, formula: &Formula) -> Option<&str> {
        formula.descendants().find_map(|part| match part {
            Formula::Atom(atom) => {
                let predicate = &self[atom.predicate];
                predicate.is_fluent.then_some(&*predicate.name)
            }
            Formula::Compare(comparison) => {
                let mut functions = comparison.calls().map(|call| &self[call.function]);
                Some(&functions.find(|function| function.is_fluent)?.name)
            }
            _ => None,
        })
    }

    /// Whether `object` has the type `kind` or one below it.
    pub fn is_a(&self, object: ObjectId, kind: TypeId) -> bool {
        kind == TypeId::OBJECT || self[kind].members.binary_search(&object).is_ok()
    }

    /// The declared name of an action or a compound task.
    pub fn symbol_name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Action(action) => &self[action].name,
            Symbol::Task(task) => &self[task].name,
        }
    }

    /// `name` and the names of `args`, with spaces between them.
    pub fn spell(&self, name: &str, args: &[ObjectId]) -> String {
        let mut text = name.to_owned();
        for &arg in args {
            text.extend([" ", &self[arg].name]);
        }
        text
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Type {
    pub name: String,
    pub parents: Vec<TypeId>,
    /// The alternatives of an `(either ...)` type; empty for a declared one.
    pub either: Vec<TypeId>,
    /// The objects of this type and those below it, ascending.
    pub members: Vec<ObjectId>,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Object {
    pub name: String,
    /// The types that it was declared with.
    pub types: SmallVec<[TypeId; 4]>,
    /// It is declared in the domain, and not in the problem.
    pub is_constant: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Predicate {
    pub name: String,
    pub parameters: Vec<Variable>,
    /// An action's effect or a timed literal mentions it, so its facts can change.
    pub is_fluent: bool,
    /// It has `:derived` rules. The reader has put their definition in place of each use.
    pub is_derived: bool,
    /// The start of a split action notes something in it for the end, and the domain does not have it.
    pub is_memory: bool,
    /// Its facts in the initial state, each once.
    pub init: Rows,
    pub spot: Spot,
}

/// Tuples of objects that all have one length, stored end to end.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    len: usize,
    cells: Vec<ObjectId>,
}

impl Rows {
    pub fn push(&mut self, row: &[ObjectId]) {
        self.len += 1;
        self.cells.extend_from_slice(row);
    }

    /// Keeps the first of equal rows.
    pub(crate) fn dedup(&mut self) {
        let (all, mut seen) = (std::mem::take(self), FxHashSet::default());
        for row in all.iter().filter(|&row| seen.insert(row)) {
            self.push(row);
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn row(&self, index: usize) -> &[ObjectId] {
        let width = self.cells.len() / self.len;
        &self.cells[index * width..][..width]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[ObjectId]> {
        (0..self.len).map(|index| self.row(index))
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The name, with its `?`.
    pub name: String,
    pub kind: TypeId,
    pub spot: Spot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Variable(VariableId),
    Object(ObjectId),
}

/// A predicate with its arguments. All spots compare equal, so equality ignores where it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: PredicateId,
    pub args: Vec<Term>,
    pub spot: Spot,
}

/// A condition. `(imply a b)` is read as `(or (not a) b)`; an empty `And` is true.
/// The reader limits its depth, so it is safe to recurse over one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Atom(Atom),
    Equal(Term, Term),
    SortOf(Term, TypeId),
    Compare(Arc<Comparison>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Forall(Vec<VariableId>, Box<Formula>),
    Exists(Vec<VariableId>, Box<Formula>),
}

/// A condition that is left out is true.
impl Default for Formula {
    fn default() -> Self {
        Self::And(Vec::new())
    }
}

impl Formula {
    /// The parts of an `And`, or else the formula itself.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// The body of a `Not`, or else the formula itself.
    #[must_use]
    pub fn unnegated(&self) -> &Self {
        match self {
            Self::Not(body) => body,
            other => other,
        }
    }

    /// This formula and all inside it, in the order in which they are written.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let formula = pending.pop()?;
            pending.extend(formula.parts().iter().rev());
            Some(formula)
        })
    }

    /// The atoms at any depth, in the order in which they are written.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.descendants().filter_map(|formula| match formula {
            Self::Atom(atom) => Some(atom),
            _ => None,
        })
    }

    /// The comparisons of numbers at any depth, in the order in which they are written.
    pub fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        self.descendants().filter_map(|formula| match formula {
            Self::Compare(comparison) => Some(&**comparison),
            _ => None,
        })
    }

    /// The terms that this formula has itself, and not in its parts.
    pub fn terms(&self) -> SmallVec<[Term; 4]> {
        match self {
            Self::Atom(atom) => SmallVec::from_slice(&atom.args),
            Self::Equal(left, right) => SmallVec::from_slice(&[*left, *right]),
            Self::SortOf(term, _) => SmallVec::from_slice(&[*term]),
            Self::Compare(comparison) => comparison.terms().collect(),
            Self::Not(_) | Self::And(_) | Self::Or(_) | Self::Forall(..) | Self::Exists(..) => {
                SmallVec::new()
            }
        }
    }

    /// Replaces each term at any depth.
    pub fn substitute(&mut self, replace: &impl Fn(Term) -> Term) {
        match self {
            Self::Atom(atom) => atom.args.iter_mut().for_each(|arg| *arg = replace(*arg)),
            Self::Equal(left, right) => (*left, *right) = (replace(*left), replace(*right)),
            Self::SortOf(term, _) => *term = replace(*term),
            Self::Compare(comparison) => *comparison = comparison.substituted(replace).into(),
            Self::Not(_) | Self::And(_) | Self::Or(_) | Self::Forall(..) | Self::Exists(..) => {
                for part in self.parts_mut() {
                    part.substitute(replace);
                }
            }
        }
    }

    /// The formulas directly inside this one.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Atom(_) | Self::Equal(..) | Self::SortOf(..) | Self::Compare(_) => &[],
            Self::Not(body) | Self::Forall(_, body) | Self::Exists(_, body) => {
                std::slice::from_ref(body)
            }
            Self::And(parts) | Self::Or(parts) => parts,
        }
    }

    /// Like [`Self::parts`], for changing them.
    pub fn parts_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Atom(_) | Self::Equal(..) | Self::SortOf(..) | Self::Compare(_) => &mut [],
            Self::Not(body) | Self::Forall(_, body) | Self::Exists(_, body) => {
                std::slice::from_mut(body)
            }
            Self::And(parts) | Self::Or(parts) => parts,
        }
    }
}

/// One effect of an action. Conditions are judged in the state before the action, and an atom that
/// is both deleted and added is added.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Add(Atom),
    Delete(Atom),
    Update(Box<Update>),
    Forall(Vec<VariableId>, Vec<Effect>),
    When(Formula, Vec<Effect>),
}

/// The `effects` and all inside them.
fn descendants(effects: &[Effect]) -> impl Iterator<Item = &Effect> {
    let mut pending: Vec<_> = effects.iter().collect();
    std::iter::from_fn(move || {
        let effect = pending.pop()?;
        if let Effect::Forall(_, body) | Effect::When(_, body) = effect {
            pending.extend(body);
        }
        Some(effect)
    })
}

fn updates_in(effects: &[Effect]) -> impl Iterator<Item = &Update> {
    descendants(effects).filter_map(|effect| match effect {
        Effect::Update(update) => Some(&**update),
        _ => None,
    })
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Action {
    pub name: String,
    /// The parameters, then one entry for each quantified variable.
    pub variables: Vec<Variable>,
    pub parameter_count: usize,
    pub precondition: Formula,
    pub effects: Vec<Effect>,
    /// The add effects of a durative action's start that its end may delete again, so that the fact
    /// holds only while the action runs. Delete effects of the start always stay in `effects`, since an
    /// add of the end overrides them there.
    pub undone: Vec<Effect>,
    /// The updates of a durative action's start. Those of its end are in `effects`, and see the values
    /// that these leave.
    pub start_updates: Vec<Effect>,
    /// Some effect is an update.
    pub has_updates: bool,
    /// Its duration reads a function that changes, or its conditions or effects read `?duration`. Either
    /// way the duration has to be worked out as the plan runs.
    pub has_varying_duration: bool,
    /// The bounds on a durative action's duration; `None` for a plain action.
    pub duration: Option<Vec<(Relation, Amount)>>,
    /// The amounts that the action adds to the plan's cost.
    pub costs: Vec<Amount>,
    pub role: Role,
    /// In the end of a durative action, so many of the first conjuncts are the conditions `over all`.
    pub(crate) invariant_count: usize,
    pub spot: Spot,
}

impl Action {
    pub fn parameters(&self) -> &[Variable] {
        &self.variables[..self.parameter_count]
    }

    /// Its effects at any depth.
    fn all_effects(&self) -> impl Iterator<Item = &Effect> {
        descendants(&self.start_updates).chain(descendants(&self.effects))
    }

    /// Its precondition, and the conditions of its effects.
    pub fn conditions(&self) -> impl Iterator<Item = &Formula> {
        let of_effects = self.all_effects().filter_map(|effect| match effect {
            Effect::When(condition, _) => Some(condition),
            _ => None,
        });
        std::iter::once(&self.precondition).chain(of_effects)
    }

    /// The updates that it may make.
    pub fn updates(&self) -> impl Iterator<Item = &Update> {
        updates_in(&self.start_updates).chain(updates_in(&self.effects))
    }

    /// The calls in the bounds on its duration.
    pub fn duration_calls(&self) -> impl Iterator<Item = &FunctionCall> {
        let bounds = self.duration.iter().flatten();
        bounds.flat_map(|(_, amount)| amount.expression.calls())
    }

    /// Whether a condition or an effect reads `?duration`.
    pub fn reads_duration(&self) -> bool {
        let comparisons = self.conditions().flat_map(Formula::comparisons);
        let sides = comparisons.flat_map(|comparison| &comparison.sides);
        (sides.chain(self.updates().map(|update| &update.amount))).any(Expression::reads_duration)
    }

    /// Whether it matters that its start updates numbers before its end does. No plain action can say that.
    pub fn has_updates_in_turn(&self) -> bool {
        updates_in(&self.start_updates).any(|first| {
            let is_same = |call: &FunctionCall| call.function == first.target.function;
            let comparisons = self.conditions().flat_map(Formula::comparisons);
            let mut later = comparisons
                .filter(|it| it.moment != Moment::Start)
                .flat_map(Comparison::calls);
            let clashes = |other: &Update| {
                let commutes = first.kind.is_additive() && other.kind.is_additive();
                other.amount.calls().any(is_same) || is_same(&other.target) && !commutes
            };
            later.any(is_same) || updates_in(&self.effects).any(clashes)
        })
    }

    /// The atoms that it may add or delete.
    pub fn changed_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.all_effects().filter_map(|effect| match effect {
            Effect::Add(atom) | Effect::Delete(atom) => Some(atom),
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task {
    pub name: String,
    pub parameters: Vec<Variable>,
    pub methods: Vec<MethodId>,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Method {
    pub name: String,
    pub task: TaskId,
    pub task_args: Vec<Term>,
    pub task_spot: Spot,
    pub network: Network,
    pub spot: Spot,
}

/// The body of a method, or the initial task network.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Network {
    /// The parameters, then one entry for each quantified variable.
    pub variables: Vec<Variable>,
    pub parameter_count: usize,
    /// An `And` of the conjuncts of `:constraints`, then those of `:precondition`.
    pub precondition: Formula,
    /// The subtasks, in an order that `ordering` allows and otherwise as they are declared.
    pub subtasks: Vec<Subtask>,
    /// Pairs `(before, after)` of indexes into `subtasks`, with `before < after`: sorted, distinct,
    /// and not closed transitively.
    pub ordering: Vec<(u32, u32)>,
    /// The orderings as the user wrote them, with repeats, for reporting redundant ones. The pairs that
    /// `:ordered-subtasks` implies come first, and then the entries of `:ordering`. It is empty if
    /// `:ordering` has no entries.
    pub stated: Vec<((u32, u32), Spot)>,
}

/// What a subtask calls: an action or a compound task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Action(ActionId),
    Task(TaskId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subtask {
    pub symbol: Symbol,
    pub args: Vec<Term>,
    pub spot: Spot,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Goal {
    /// One entry for each quantified variable.
    pub variables: Vec<Variable>,
    pub formula: Formula,
    pub spot: Spot,
}
