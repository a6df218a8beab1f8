//! The state that the readers of all sections share.

use rustc_hash::{FxHashMap, FxHashSet};

use super::derived::Rule;
use super::outline::FileKind;
use super::scope::Scope;
use super::sexp::Sexp;
use super::whole::Halves;
use crate::layout::NetworkLayout;
use crate::model::{
    ActionId, FunctionId, ObjectId, PredicateId, Problem, Symbol, TypeId, Variable,
};
use crate::read::names::Names;
use crate::read::report::Report;

/// What takes arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Callee {
    Predicate(PredicateId),
    Symbol(Symbol),
}

impl Callee {
    pub fn signature(self, model: &Problem) -> (&str, &[Variable]) {
        match self {
            Self::Predicate(id) => (&model[id].name, &model[id].parameters),
            Self::Symbol(Symbol::Task(id)) => (&model[id].name, &model[id].parameters),
            Self::Symbol(Symbol::Action(id)) => (&model[id].name, model[id].parameters()),
        }
    }
}

/// What durations and costs are read with.
#[derive(Default)]
pub(super) struct Numbers<'a> {
    pub functions: Names<'a, FunctionId>,
    /// The functions that a duration or a cost reads.
    pub used: FxHashSet<FunctionId>,
    /// The functions that actions increase, each with its own name.
    pub counters: Names<'a, &'a str>,
    /// The counter that is the plan's cost.
    pub cost: Option<&'a str>,
    pub cost_report: Report,
}

/// The model so far, and its names. After an error it reads on, to find the others.
#[derive(Default)]
pub(super) struct Reader<'a> {
    pub model: Problem,
    pub report: Report,
    pub reading: FileKind,
    /// Of the domain's networks and the problem's, if they are wanted.
    pub layouts: Option<[Vec<NetworkLayout>; 2]>,
    pub types: Names<'a, TypeId>,
    pub unions: FxHashMap<Vec<TypeId>, TypeId>,
    pub constants: Names<'a, ObjectId>,
    /// The constants too.
    pub objects: Names<'a, ObjectId>,
    pub predicates: Names<'a, PredicateId>,
    /// The rules of the derived predicates.
    pub rules: FxHashMap<PredicateId, Vec<Rule>>,
    /// How many parts the uses of derived predicates have expanded to.
    pub expanded_parts: usize,
    pub symbols: Names<'a, Symbol>,
    pub methods: Names<'a, ()>,
    pub numbers: Numbers<'a>,
    /// The actions that are yet to be made whole.
    pub durative: Vec<(ActionId, Sexp<'a>, Halves)>,
    /// Of each spot in the domain, and each in the problem.
    pub offsets: [Vec<u32>; 2],
    pub scope: Scope<'a>,
    /// Those whose declaration has an error, which their uses must not repeat.
    pub damaged: FxHashSet<Callee>,
    /// An error has kept a task or an action from being declared.
    pub has_lost_symbol: bool,
    /// Objects given for parameters of another type than their own, until all types are known.
    pub unchecked: Vec<(Sexp<'a>, ObjectId, Callee, TypeId)>,
}
