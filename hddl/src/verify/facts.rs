//! Ground atoms, and the value of each at every position of the plan.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::lists::Lists;
use crate::model::{ObjectId, PredicateId, Problem};
use crate::steps::Literal;

const UNTOUCHED: u32 = u32::MAX;

/// An index into [`Facts`].
pub(super) type Fact = u32;

#[derive(Clone, Copy)]
struct Entry {
    predicate: PredicateId,
    initially: bool,
    timeline: u32,
}

/// An atom that some effect touches. Its index is the atom's number in the steps.
struct Timeline {
    fact: Fact,
    /// The positions at which its value differs from the one before.
    flips: SmallVec<[u32; 4]>,
}

pub(super) struct Facts {
    entries: Vec<Entry>,
    args: Lists<ObjectId>,
    /// A table for each predicate, so that small predicates stay in the cache.
    tables: Vec<HashTable<(Key, Fact)>>,
    timelines: Vec<Timeline>,
}

pub(super) fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Up to two arguments as they are, which spares most look-ups a miss of the cache, or else a hash.
type Key = [u32; 2];

fn key_of(args: &[ObjectId]) -> Key {
    match *args {
        [only] => [only.0, 0],
        [first, second] => [first.0, second.0],
        _ => {
            let hash = hash_of(args);
            [hash as u32, (hash >> 32) as u32]
        }
    }
}

impl Facts {
    pub fn initial(problem: &Problem) -> Self {
        let sizes = problem
            .predicates
            .iter()
            .map(|predicate| predicate.init.len());
        let mut facts = Self {
            entries: Vec::with_capacity(sizes.clone().sum()),
            args: Lists::default(),
            tables: sizes.map(HashTable::with_capacity).collect(),
            timelines: Vec::new(),
        };
        for (index, predicate) in problem.predicates.iter().enumerate() {
            for row in predicate.init.iter() {
                let fact = facts.intern(PredicateId::new(index), row);
                facts.entries[fact as usize].initially = true;
            }
        }
        facts
    }

    pub fn find(&self, predicate: PredicateId, args: &[ObjectId]) -> Option<Fact> {
        let key = key_of(args);
        let is_same = |&(other, fact): &(Key, Fact)| {
            other == key && (args.len() <= 2 || self.args[fact] == *args)
        };
        let found = self.tables[predicate.index()].find(hash_of(key), is_same);
        found.map(|&(_, fact)| fact)
    }

    pub fn intern(&mut self, predicate: PredicateId, args: &[ObjectId]) -> Fact {
        self.find(predicate, args).unwrap_or_else(|| {
            let fact = self.entries.len() as Fact;
            self.entries.push(Entry {
                predicate,
                initially: false,
                timeline: UNTOUCHED,
            });
            self.args.push(args.iter().copied());
            let key = key_of(args);
            let table = &mut self.tables[predicate.index()];
            table.insert_unique(hash_of(key), (key, fact), |entry| hash_of(entry.0));
            fact
        })
    }

    pub fn args(&self, fact: Fact) -> &[ObjectId] {
        &self.args[fact]
    }

    /// The known atoms of a predicate, in no particular order.
    pub fn of(&self, predicate: PredicateId) -> impl Iterator<Item = Fact> {
        self.tables[predicate.index()].iter().map(|&(_, fact)| fact)
    }

    pub fn initially(&self, fact: Fact) -> bool {
        self.entries[fact as usize].initially
    }

    pub fn flips(&self, fact: Fact) -> &[u32] {
        let timeline = self
            .timelines
            .get(self.entries[fact as usize].timeline as usize);
        timeline.map_or(&[], |timeline| &timeline.flips)
    }

    /// The value at `position`, and the first position since which it has had that value.
    pub fn value(&self, fact: Fact, position: u32) -> (bool, u32) {
        let flips = self.flips(fact);
        let count = match flips.last() {
            Some(&last) if last > position => flips.partition_point(|&flip| flip <= position),
            _ => flips.len(),
        };
        (
            self.initially(fact) ^ (count % 2 == 1),
            flips[..count].last().copied().unwrap_or(0),
        )
    }

    /// Gives `fact` a value from `position` on. Positions must not decrease between calls.
    pub fn set(&mut self, fact: Fact, value: bool, position: u32) -> Literal {
        let changes = self.value(fact, position).0 != value;
        let timeline = &mut self.entries[fact as usize].timeline;
        if *timeline == UNTOUCHED {
            *timeline = self.timelines.len() as u32;
            self.timelines.push(Timeline {
                fact,
                flips: SmallVec::new(),
            });
        }
        if changes {
            self.timelines[*timeline as usize].flips.push(position);
        }
        Literal::new(*timeline, value)
    }

    /// `None` if no effect touches the atom.
    pub fn literal(&self, fact: Fact, value: bool) -> Option<Literal> {
        let timeline = self.entries[fact as usize].timeline;
        (timeline != UNTOUCHED).then(|| Literal::new(timeline, value))
    }

    /// The distinct literals among `values` that some effect touches, ascending.
    pub fn literals(&self, values: &[(Fact, bool)]) -> SmallVec<[Literal; 4]> {
        let mut literals: SmallVec<_> = values
            .iter()
            .filter_map(|&(fact, value)| self.literal(fact, value))
            .collect();
        literals.sort_unstable();
        literals.dedup();
        literals
    }

    /// The touched atoms in the order of their numbers.
    pub fn touched(&self) -> impl Iterator<Item = (PredicateId, Fact)> {
        let facts = self.timelines.iter().map(|timeline| timeline.fact);
        facts.map(|fact| (self.entries[fact as usize].predicate, fact))
    }
}
