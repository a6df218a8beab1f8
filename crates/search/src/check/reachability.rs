//! Delete-relaxed reachability on the lifted model, with each argument taken on its own (a
//! Cartesian abstraction).
//!
//! For each predicate, task and action, it finds the classes of objects that each argument can have
//! when the atom is true or the task can be done. That allows more than can really happen, so
//! whatever it rules out is impossible.

use std::collections::BTreeSet;

use htnflex_base::ids::Id;
use htnflex_hddl::model::{
    Formula, ObjectId, PredicateId, Subtask, Symbol, Term, Variable, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{ClassId, ClassSet, Classes, has};
use crate::declaration::{Declaration, Owner};
use crate::worklist::Worklist;

/// Something that holds for some tuples of objects: a predicate is true, or a task or action can be
/// done.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Predicate(PredicateId),
    Symbol(Symbol),
}

/// Why a declaration is impossible.
#[derive(Clone, Copy)]
pub enum Obstacle<'a> {
    Contradiction,
    NoObject(&'a Variable),
    /// A method's arguments do not fit its task.
    Head,
    /// The formula cannot have the value that it must have.
    Condition(&'a Formula, bool),
    Subtask(&'a Subtask),
}

/// The classes that each variable can still have.
type Domains = Vec<ClassSet>;

pub struct Reachability<'a> {
    classes: &'a Classes<'a>,
    /// The classes of which the problem has objects. It is `None` if the analysis covers all
    /// problems.
    present: Option<FxHashSet<ClassId>>,
    /// The predicates without parameters that are true at first, and that nothing deletes.
    always_true: FxHashSet<PredicateId>,
    /// The classes that each argument of a relation can have. A relation that is missing never
    /// holds.
    relations: FxHashMap<Relation, Vec<ClassSet>>,
    /// For each declaration, why it is impossible, if it is. [`Self::solve`] fills this in.
    pub obstacles: Vec<Option<Obstacle<'a>>>,
}

impl<'a> Reachability<'a> {
    /// Starts an analysis that allows any objects and any initial state.
    pub fn in_any_problem(classes: &'a Classes<'a>) -> Self {
        Self {
            classes,
            present: None,
            always_true: FxHashSet::default(),
            relations: FxHashMap::default(),
            obstacles: Vec::new(),
        }
    }

    /// Starts an analysis from the problem's own objects and initial state.
    pub fn in_this_problem(classes: &'a Classes<'a>, all: &[Declaration]) -> Self {
        let model = classes.model;
        let objects = ObjectId::range(model.objects.len());
        let class_of: Vec<_> = objects.map(|object| classes.of_object(object)).collect();
        let mut this = Self::in_any_problem(classes);
        for (id, predicate) in PredicateId::range(model.predicates.len()).zip(&model.predicates) {
            if !predicate.init.is_empty() {
                let column = |place: usize| {
                    let objects = predicate.init.iter().map(|row| row[place]);
                    let set: BTreeSet<_> = objects.map(|id| class_of[id.index()]).collect();
                    Vec::from_iter(set)
                };
                let columns = (0..predicate.parameters.len()).map(column).collect();
                this.relations.insert(Relation::Predicate(id), columns);
                (this.always_true).extend(predicate.parameters.is_empty().then_some(id));
            }
        }
        for change in all.iter().flat_map(Declaration::changes) {
            if !change.is_add {
                this.always_true.remove(&change.atom.predicate);
            }
        }
        this.present = Some(class_of.into_iter().collect());
        this
    }

    /// Finds the fixed point, and the obstacles that are left.
    pub fn solve(mut self, all: &[Declaration<'a>], is_contradictory: &[bool]) -> Self {
        let mut waiting: FxHashMap<_, Vec<_>> = FxHashMap::default();
        // `:htn` and the goal yield nothing, and can be large, so they are judged once at the end.
        let operators = all.len() - 2;
        for (index, within) in all[..operators].iter().enumerate() {
            let (atoms, calls) = (within.atoms(), within.subtasks().iter());
            let atoms = atoms.map(|atom| Relation::Predicate(atom.predicate));
            for used in atoms.chain(calls.map(|call| Relation::Symbol(call.symbol))) {
                waiting.entry(used).or_default().push(index as u32);
            }
        }
        let mut queue = Worklist::new(operators);
        queue.extend(0..operators as u32);
        while let Some(index) = queue.pop().map(Id::index) {
            if let (false, Ok(domains)) = (is_contradictory[index], self.domains(&all[index])) {
                let grown = self.apply(&all[index], &domains);
                for readers in grown.iter().filter_map(|relation| waiting.get(relation)) {
                    queue.extend(readers.iter().copied());
                }
            }
        }
        let obstacle = |(within, &is_contradictory): (&Declaration<'a>, &bool)| {
            let contradiction = is_contradictory.then_some(Obstacle::Contradiction);
            contradiction.or_else(|| self.domains(within).err())
        };
        self.obstacles = all.iter().zip(is_contradictory).map(obstacle).collect();
        self
    }

    /// Whether `relation` holds for any arguments at all.
    pub fn is_possible(&self, relation: Relation) -> bool {
        self.relations.contains_key(&relation)
    }

    /// The classes that each variable of a declaration can have when it applies, or why it cannot
    /// apply.
    fn domains(&self, of: &Declaration<'a>) -> Result<Domains, Obstacle<'a>> {
        let domain = |variable: &Variable| {
            let mut set = self.classes.of_type(variable.kind).clone();
            if let Some(present) = &self.present {
                set.retain(|class| present.contains(class));
            }
            set
        };
        let mut domains: Domains = of.variables.iter().map(domain).collect();
        if let Some(index) = domains[..of.parameter_count].iter().position(Vec::is_empty) {
            return Err(Obstacle::NoObject(&of.variables[index]));
        }
        if let Some((task, args)) = of.head() {
            for (&arg, parameter) in args.iter().zip(&of.model[task].parameters) {
                if !self.narrow(arg, self.classes.of_type(parameter.kind), &mut domains) {
                    return Err(Obstacle::Head);
                }
            }
        }
        self.require(of.condition, true, &mut domains)?;
        for subtask in of.subtasks() {
            if !self.intersect(
                Relation::Symbol(subtask.symbol),
                &subtask.args,
                &mut domains,
            ) {
                return Err(Obstacle::Subtask(subtask));
            }
        }
        Ok(domains)
    }

    /// Narrows `domains` so that `formula` can have the value `is_true`.
    fn require(
        &self,
        formula: &'a Formula,
        is_true: bool,
        domains: &mut Domains,
    ) -> Result<(), Obstacle<'a>> {
        let can_be = match (formula, is_true) {
            (Formula::Not(body), _) => return self.require(body, !is_true, domains),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                return (parts.iter()).try_for_each(|part| self.require(part, is_true, domains));
            }
            (Formula::Exists(_, body), true) | (Formula::Forall(_, body), false) => {
                return self.require(body, is_true, domains);
            }
            (Formula::And(parts) | Formula::Or(parts), _) => {
                (parts.iter()).any(|part| self.require(part, is_true, &mut domains.clone()).is_ok())
            }
            (Formula::Atom(atom), true) => {
                let relation = Relation::Predicate(atom.predicate);
                self.present.is_none() || self.intersect(relation, &atom.args, domains)
            }
            (Formula::Atom(atom), false) => !self.always_true.contains(&atom.predicate),
            (&Formula::Equal(a, b), true) => {
                self.narrow(a, &self.values(b, domains), domains)
                    && self.narrow(b, &self.values(a, domains), domains)
            }
            (&Formula::SortOf(term, kind), true) => {
                self.narrow(term, self.classes.of_type(kind), domains)
            }
            _ => true,
        };
        (can_be.then_some(())).ok_or(Obstacle::Condition(formula, is_true))
    }

    /// Narrows `args` to the classes for which `relation` holds. Returns false if one has none
    /// left.
    fn intersect(&self, relation: Relation, args: &[Term], domains: &mut Domains) -> bool {
        self.relations.get(&relation).is_some_and(|columns| {
            (args.iter().zip(columns)).all(|(&arg, column)| self.narrow(arg, column, domains))
        })
    }

    /// Keeps `term` within `allowed`. Returns false if nothing is left.
    fn narrow(&self, term: Term, allowed: &[ClassId], domains: &mut Domains) -> bool {
        match term {
            Term::Object(object) => has(allowed, self.classes.of_object(object)),
            Term::Variable(id) => {
                domains[id.index()].retain(|&class| has(allowed, class));
                !domains[id.index()].is_empty()
            }
        }
    }

    fn values(&self, term: Term, domains: &Domains) -> ClassSet {
        match term {
            Term::Object(object) => vec![self.classes.of_object(object)],
            Term::Variable(id) => domains[id.index()].clone(),
        }
    }

    /// Records what an action or a method that applies makes possible, and returns what grew.
    fn apply(&mut self, of: &Declaration<'a>, domains: &Domains) -> Vec<Relation> {
        let mut grown = Vec::new();
        if let Some((task, args)) = of.head() {
            self.widen(
                Relation::Symbol(Symbol::Task(task)),
                args,
                domains,
                &mut grown,
            );
        } else if let Owner::Action(action) = of.owner {
            let args = VariableId::range(of.parameter_count).map(Term::Variable);
            let relation = Relation::Symbol(Symbol::Action(action));
            self.widen(relation, &args.collect::<Vec<_>>(), domains, &mut grown);
        }
        for change in of.changes().into_iter().filter(|change| change.is_add) {
            let mut domains = domains.clone();
            let mut conditions = change.conditions.iter();
            if conditions.all(|when| self.require(when, true, &mut domains).is_ok()) {
                let relation = Relation::Predicate(change.atom.predicate);
                self.widen(relation, &change.atom.args, &domains, &mut grown);
            }
        }
        grown
    }

    /// Lets the relation `id` hold for `args`, and adds it to `grown` if that is new.
    fn widen(&mut self, id: Relation, args: &[Term], domains: &Domains, grown: &mut Vec<Relation>) {
        let values: Vec<_> = args.iter().map(|&arg| self.values(arg, domains)).collect();
        let mut has_grown = !self.is_possible(id);
        let empty = || vec![Vec::new(); args.len()];
        let columns = self.relations.entry(id).or_insert_with(empty);
        for (column, mut values) in columns.iter_mut().zip(values) {
            values.retain(|&class| !has(column, class));
            has_grown |= !values.is_empty();
            column.extend(values);
            column.sort();
        }
        grown.extend(has_grown.then_some(id));
    }
}
