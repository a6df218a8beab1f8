//! Rewrites types into the forms that PANDA's parser and grounder take faithfully.

use rustc_hash::FxHashSet;

use crate::model::{Formula, Network, ObjectId, Problem, Symbol, Term, TypeId};

/// Turns each `either` into an ordinary type, with its alternatives below it.
pub(super) fn declare_unions(model: &mut Problem) {
    for index in 0..model.types.len() {
        for alternative in std::mem::take(&mut model.types[index].either) {
            let parents = &mut model.types[alternative.index()].parents;
            parents.retain(|&parent| parent != TypeId::OBJECT);
            parents.push(TypeId::new(index));
        }
    }
}

/// The parser forgets an object that is in no parameter's type, so a parameter that an initial fact
/// does not fit gets the type of everything.
pub(super) fn widen_predicates(model: &mut Problem) {
    let mut predicates = std::mem::take(&mut model.predicates);
    for predicate in &mut predicates {
        for fact in predicate.init.iter() {
            for (&object, parameter) in fact.iter().zip(&mut predicate.parameters) {
                if !model.is_a(object, parameter.kind) {
                    parameter.kind = TypeId::OBJECT;
                }
            }
        }
    }
    model.predicates = predicates;
}

/// The grounder ignores the types of a compound task's parameters. So where an object of another
/// type can be passed to one, each method that would take it gets a constraint against that.
pub(super) fn enforce_task_parameters(model: &mut Problem) {
    let mut passed = FxHashSet::default();
    let networks = model.methods.iter().map(|method| &method.network);
    for network in networks.chain([&model.root]) {
        for subtask in &network.subtasks {
            if let Symbol::Task(task) = subtask.symbol {
                let args = subtask.args.iter().enumerate();
                passed.extend(args.map(|(place, &arg)| (task, place, Range::of(arg, network))));
            }
        }
    }
    let mut open = Vec::new();
    for (task, place, range) in passed {
        let kind = model[task].parameters[place].kind;
        let mut misfits = range.objects(model).to_vec();
        misfits.retain(|&object| !model.is_a(object, kind));
        for &id in &model[task].methods {
            let arg = model[id].task_args[place];
            let taken = Range::of(arg, &model[id].network);
            let is_taken = |object| taken.objects(model).binary_search(object).is_ok();
            if misfits.iter().any(is_taken) {
                open.push((id, arg, kind));
            }
        }
    }
    open.sort_unstable();
    open.dedup();
    for (method, arg, kind) in open {
        if let Formula::And(conjuncts) = &mut model.methods[method.index()].network.precondition {
            conjuncts.push(Formula::SortOf(arg, kind));
        }
    }
}

/// What a term can stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Range {
    Object(ObjectId),
    Type(TypeId),
}

impl Range {
    fn of(term: Term, network: &Network) -> Self {
        match term {
            Term::Object(object) => Self::Object(object),
            Term::Variable(variable) => Self::Type(network.variables[variable.index()].kind),
        }
    }

    /// The objects in the range, ascending.
    fn objects<'a>(&'a self, model: &'a Problem) -> &'a [ObjectId] {
        match self {
            Self::Object(object) => std::slice::from_ref(object),
            Self::Type(kind) => &model[*kind].members,
        }
    }
}
