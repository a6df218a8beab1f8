//! Ground atoms, and the value of each at every position of the plan.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use htnflex_base::ids::{Id, IdVec};
use htnflex_base::lists::Lists;
use htnflex_base::{cache, parallel};
use htnflex_hddl::model::{ObjectId, PredicateId, Problem};
use htnflex_hddl::plan::Args;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::steps::{AtomId, Literal};

const UNTOUCHED: AtomId = AtomId(u32::MAX);

htnflex_base::ids! {
    /// An index into [`Facts`].
    pub(super) Fact;
}

#[derive(Clone, Copy)]
struct Entry {
    predicate: PredicateId,
    initially: bool,
    atom: AtomId,
}

/// An atom that some effect touches.
#[derive(Clone)]
struct History {
    fact: Fact,
    /// The positions at which its value differs from the one before.
    flips: SmallVec<[u32; 4]>,
}

#[derive(Clone)]
pub(super) struct Facts {
    entries: IdVec<Fact, Entry>,
    args: Lists<ObjectId, Fact>,
    /// A table for each predicate, so that small predicates stay in the cache.
    tables: Vec<HashTable<(Key, Fact)>>,
    histories: IdVec<AtomId, History>,
    /// The most arguments that a key holds as they are.
    exact_arity: usize,
}

pub(super) fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A few arguments as they are, which spares most look-ups two misses of the cache, or else a hash.
type Key = [u32; 2];

/// Three objects of so many bits fit into a key.
const PACKED_BITS: u32 = 21;

/// Keys that differ only in the last two bits of each half get neighbouring places: objects that
/// are declared together are mostly used together.
fn place_of([first, second]: Key) -> u64 {
    let offset = u64::from((first & 3) << 2 | second & 3);
    cache::neighbour(hash_of([first >> 2, second >> 2]), offset)
}

fn enter(table: &mut HashTable<(Key, Fact)>, key: Key, fact: Fact) {
    table.insert_unique(place_of(key), (key, fact), |entry| place_of(entry.0));
}

impl Facts {
    pub fn initial(problem: &Problem) -> Self {
        let count = problem.predicates.iter().map(|it| it.init.len()).sum();
        let is_packed = problem.objects.len() <= 1 << PACKED_BITS;
        let mut facts = Self {
            entries: IdVec::with_capacity(count),
            args: Lists::default(),
            tables: Vec::new(),
            histories: IdVec::new(),
            exact_arity: 2 + usize::from(is_packed),
        };
        let mut numbered = Vec::new();
        for (id, predicate) in PredicateId::range(problem.predicates.len()).zip(&problem.predicates)
        {
            numbered.push((facts.entries.len(), &predicate.init));
            for row in predicate.init.iter() {
                facts.push(id, row, true);
            }
        }
        facts.tables = parallel::map(count, numbered, |(first, rows)| {
            let mut table = HashTable::with_capacity(rows.len());
            for (index, row) in (first..).zip(rows.iter()) {
                enter(&mut table, facts.key_of(row), Fact::new(index));
            }
            table
        });
        facts
    }

    fn push(&mut self, predicate: PredicateId, args: &[ObjectId], initially: bool) -> Fact {
        self.args.push(args.iter().copied());
        self.entries.push_and_get_key(Entry {
            predicate,
            initially,
            atom: UNTOUCHED,
        })
    }

    fn key_of(&self, args: &[ObjectId]) -> Key {
        match *args {
            [] => [0, 0],
            [only] => [only.0 >> 2, only.0 & 3],
            [first, second] => [first.0, second.0],
            [other, first, second] if self.exact_arity == 3 => [
                other.0 << PACKED_BITS | first.0,
                other.0 >> (u32::BITS - PACKED_BITS) << PACKED_BITS | second.0,
            ],
            [ref others @ .., first, second] => {
                let hash = hash_of((others, first.0 >> 2, second.0 >> 2));
                let half = |hash: u64, arg: ObjectId| hash as u32 & !3 | arg.0 & 3;
                [half(hash, first), half(hash >> 32, second)]
            }
        }
    }

    pub fn find(&self, predicate: PredicateId, args: &[ObjectId]) -> Option<Fact> {
        let key = self.key_of(args);
        let is_same = |&(other, fact): &(Key, Fact)| {
            other == key && (args.len() <= self.exact_arity || self.args[fact] == *args)
        };
        let found = self.tables[predicate.index()].find(place_of(key), is_same);
        found.map(|&(_, fact)| fact)
    }

    /// Brings what is known of `atoms` into the cache.
    pub fn fetch(&self, atoms: &[(PredicateId, Args)]) {
        let facts: Vec<Fact> = atoms
            .iter()
            .filter_map(|it| self.find(it.0, &it.1))
            .collect();
        let flips: Vec<&[u32]> = facts.iter().map(|&fact| self.flips(fact)).collect();
        cache::fetch(flips.iter().map(|it| it.last().copied()));
    }

    pub fn intern(&mut self, predicate: PredicateId, args: &[ObjectId]) -> Fact {
        self.find(predicate, args).unwrap_or_else(|| {
            let (key, fact) = (self.key_of(args), self.push(predicate, args, false));
            enter(&mut self.tables[predicate.index()], key, fact);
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
        self.entries[fact].initially
    }

    pub fn flips(&self, fact: Fact) -> &[u32] {
        let history = self.histories.get(self.entries[fact].atom);
        history.map_or(&[], |history| &history.flips)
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
        let atom = &mut self.entries[fact].atom;
        if *atom == UNTOUCHED {
            *atom = self.histories.next_key();
            self.histories.push(History {
                fact,
                flips: SmallVec::new(),
            });
        }
        if changes {
            self.histories[*atom].flips.push(position);
        }
        Literal::of(*atom, value)
    }

    /// Takes back the last change of `fact`.
    pub fn unflip(&mut self, fact: Fact) {
        self.histories[self.entries[fact].atom].flips.pop();
    }

    /// `None` if no effect touches the atom.
    pub fn literal(&self, fact: Fact, value: bool) -> Option<Literal> {
        let atom = self.entries[fact].atom;
        (atom != UNTOUCHED).then(|| Literal::of(atom, value))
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
        let facts = self.histories.iter().map(|history| history.fact);
        facts.map(|fact| (self.entries[fact].predicate, fact))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bit_of_three_packed_arguments_has_its_own_in_the_key() {
        let facts = Facts {
            entries: IdVec::new(),
            args: Lists::default(),
            tables: Vec::new(),
            histories: IdVec::new(),
            exact_arity: 3,
        };
        let mut taken = 0;
        for bit in 0..3 * PACKED_BITS {
            let mut args = [ObjectId(0); 3];
            args[(bit % 3) as usize] = ObjectId(1 << (bit / 3));
            let [high, low] = facts.key_of(&args).map(u64::from);
            taken |= high << 32 | low;
        }
        assert_eq!(taken.count_ones(), 3 * PACKED_BITS);
    }
}
