//! Holds the ground atoms, and the value of each at every position of the plan.
//!
//! No state is ever copied. Each atom has its initial value and the list of positions at which it
//! changes.

use htnflex_base::ids::{Id, IdVec};
use htnflex_base::lists::Lists;
use htnflex_hddl::model::{ObjectId, PredicateId, Problem};
use htnflex_hddl::plan::Args;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::steps::{AtomId, Conjunction, Literal, tidy};

htnflex_base::ids! {
    /// A ground atom that is true initially, or that an effect or a condition has named.
    pub(super) Fact;
}

#[derive(Clone, Copy)]
struct Entry {
    predicate: PredicateId,
    initially: bool,
    /// Its number among the atoms that some effect touches, if it is one.
    atom: Option<AtomId>,
}

/// The changes of an atom that some effect touches.
struct History {
    fact: Fact,
    /// The positions at which its value differs from the one before.
    flips: SmallVec<[u32; 4]>,
}

pub(super) struct Facts {
    entries: IdVec<Fact, Entry>,
    args: Lists<ObjectId, Fact>,
    /// The known atoms of each predicate, by their arguments.
    tables: Vec<FxHashMap<Args, Fact>>,
    histories: IdVec<AtomId, History>,
}

impl Facts {
    /// The initial state of `problem`.
    pub fn initial(problem: &Problem) -> Self {
        let mut facts = Self {
            entries: IdVec::new(),
            args: Lists::default(),
            tables: vec![FxHashMap::default(); problem.predicates.len()],
            histories: IdVec::new(),
        };
        for predicate in PredicateId::range(problem.predicates.len()) {
            facts.tables[predicate.index()].reserve(problem[predicate].init.len());
            for args in problem[predicate].init.iter() {
                facts.add(predicate, args, true);
            }
        }
        facts
    }

    fn add(&mut self, predicate: PredicateId, args: &[ObjectId], initially: bool) -> Fact {
        self.args.push(args.iter().copied());
        let fact = self.entries.push_and_get_key(Entry {
            predicate,
            initially,
            atom: None,
        });
        self.tables[predicate.index()].insert(args.into(), fact);
        fact
    }

    /// An atom that is not found has been false at every position so far.
    pub fn find(&self, predicate: PredicateId, args: &[ObjectId]) -> Option<Fact> {
        self.tables[predicate.index()].get(args).copied()
    }

    /// Finds the atom, or else adds it as false.
    pub fn intern(&mut self, predicate: PredicateId, args: &[ObjectId]) -> Fact {
        (self.find(predicate, args)).unwrap_or_else(|| self.add(predicate, args, false))
    }

    pub fn args(&self, fact: Fact) -> &[ObjectId] {
        &self.args[fact]
    }

    /// The known atoms of a predicate, in no particular order.
    pub fn of(&self, predicate: PredicateId) -> impl Iterator<Item = Fact> {
        self.tables[predicate.index()].values().copied()
    }

    pub fn initially(&self, fact: Fact) -> bool {
        self.entries[fact].initially
    }

    /// The positions at which the value of `fact` differs from the one before, ascending.
    pub fn flips(&self, fact: Fact) -> &[u32] {
        (self.entries[fact].atom).map_or(&[], |atom| &self.histories[atom].flips)
    }

    /// The value at `position`, and the first position since which it has had that value.
    pub fn value(&self, fact: Fact, position: u32) -> (bool, u32) {
        let flips = self.flips(fact);
        let count = flips.partition_point(|&flip| flip <= position);
        (
            self.initially(fact) ^ (count % 2 == 1),
            flips[..count].last().copied().unwrap_or(0),
        )
    }

    /// Gives `fact` a value from `position` on, and returns that as a literal. Positions must not
    /// decrease between calls.
    pub fn set(&mut self, fact: Fact, value: bool, position: u32) -> Literal {
        let changes = self.value(fact, position).0 != value;
        let atom = *self.entries[fact].atom.get_or_insert_with(|| {
            let flips = SmallVec::new();
            self.histories.push_and_get_key(History { fact, flips })
        });
        self.histories[atom]
            .flips
            .extend(changes.then_some(position));
        Literal::of(atom, value)
    }

    /// Takes back the last change of `fact`.
    pub fn unflip(&mut self, fact: Fact) {
        if let Some(atom) = self.entries[fact].atom {
            self.histories[atom].flips.pop();
        }
    }

    /// The literal that says that `fact` has `value`, or `None` if no effect touches the atom.
    pub fn literal(&self, fact: Fact, value: bool) -> Option<Literal> {
        Some(Literal::of(self.entries[fact].atom?, value))
    }

    /// The distinct literals among `values` that some effect touches, ascending.
    pub fn literals(&self, values: &[(Fact, bool)]) -> Conjunction {
        let touched = (values.iter()).filter_map(|&(fact, value)| self.literal(fact, value));
        let mut literals = touched.collect();
        tidy(&mut literals);
        literals
    }

    pub fn touched_count(&self) -> usize {
        self.histories.len()
    }

    /// The atoms that some effect touches, in the order of their [`AtomId`]s.
    pub fn touched(&self) -> impl Iterator<Item = (PredicateId, Fact)> {
        let facts = self.histories.iter().map(|history| history.fact);
        facts.map(|fact| (self.entries[fact].predicate, fact))
    }
}
