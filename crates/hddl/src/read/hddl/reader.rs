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

/// Something that is written with arguments: a predicate, a task or an action.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Callee {
    Predicate(PredicateId),
    Symbol(Symbol),
}

impl Callee {
    /// Its name and its parameters.
    pub fn signature(self, model: &Problem) -> (&str, &[Variable]) {
        match self {
            Self::Predicate(id) => (&model[id].name, &model[id].parameters),
            Self::Symbol(Symbol::Task(id)) => (&model[id].name, &model[id].parameters),
            Self::Symbol(Symbol::Action(id)) => (&model[id].name, model[id].parameters()),
        }
    }
}

/// The state for reading numbers.
#[derive(Default)]
pub(super) struct Numbers<'a> {
    pub functions: Names<'a, FunctionId>,
    /// The functions that the model uses, and for each whether anything but a cost does.
    pub used: FxHashMap<FunctionId, bool>,
    /// The functions whose increases are left out of the model.
    pub counters: Names<'a, ()>,
    /// The function that is the plan's cost.
    pub cost: Option<&'a str>,
    /// The expression that is being read is a cost.
    pub is_in_cost: bool,
    /// The expression that is being read may use `?duration`.
    pub has_duration: bool,
    /// The errors in costs, which are reported only if a run uses the costs.
    pub cost_report: Report,
}

/// The model so far, and the names that it declares. After an error it reads on, to find the
/// others.
#[derive(Default)]
pub(super) struct Reader<'a> {
    pub model: Problem,
    pub report: Report,
    /// The file that is being read.
    pub reading: FileKind,
    /// The layouts of the domain's networks and of the problem's, if the caller wants them.
    pub layouts: Option<[Vec<NetworkLayout>; 2]>,
    pub types: Names<'a, TypeId>,
    /// The type that was made for each `either`, by its alternatives.
    pub unions: FxHashMap<Vec<TypeId>, TypeId>,
    pub constants: Names<'a, ObjectId>,
    /// The problem's objects and the domain's constants.
    pub objects: Names<'a, ObjectId>,
    pub predicates: Names<'a, PredicateId>,
    /// The rules of the derived predicates.
    pub rules: FxHashMap<PredicateId, Vec<Rule>>,
    /// How many parts the uses of derived predicates have expanded to.
    pub expanded_parts: usize,
    pub symbols: Names<'a, Symbol>,
    pub methods: Names<'a, ()>,
    pub numbers: Numbers<'a>,
    /// The durative actions that are yet to be made whole, each with its section.
    pub durative: Vec<(ActionId, Sexp<'a>, Halves)>,
    /// The byte offset of each spot in the domain, and of each in the problem.
    pub offsets: [Vec<u32>; 2],
    pub scope: Scope<'a>,
    /// The callees whose declaration has an error. Their uses must not report it again.
    pub damaged: FxHashSet<Callee>,
    /// An error has kept a task or an action from being declared.
    pub has_lost_symbol: bool,
    /// Calls that pass an object for a parameter whose type the object was not declared with. They
    /// are checked once the members of all types are known.
    pub unchecked: Vec<(Sexp<'a>, ObjectId, Callee, TypeId)>,
}
