//! Counts the linearizations of an order exactly. The edges go in, and a number of any size comes out.
//!
//! The problem is #P-complete, so the work is bounded. The order is first taken apart into pieces that run in
//! series or in parallel, whose counts only need multiplying. A piece that does not split is counted by dynamic
//! programming over the sets of actions that are left, as in Kangas, Hankala, Niinimäki and Koivisto,
//! *Counting Linear Extensions of Sparse Posets* (2016).

use std::borrow::Cow;
use std::fmt;

use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use smallvec::SmallVec;

use crate::dag::Dag;
use crate::ids::Id;
use crate::limits::Limits;
use crate::meter::Meter;

/// Longer plans are not counted, since counting takes a matrix over the actions.
pub const MOST_COUNTED_ACTIONS: usize = 2000;
/// The work that one count may take, in operations on sets.
const WORK: usize = 2_000_000;
/// Remembering the count of a set takes about as long as this many operations on sets.
const WORK_TO_REMEMBER: usize = 30;
/// Up to this number, every reader of JSON keeps integers exact.
const MOST_IN_JSON: u64 = (1 << 53) - 1;

/// A whole number of any size. It displays with all its digits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(BigUint);

impl Count {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }

    /// Its logarithm to the base 10, which an `f64` holds however large the number is.
    pub fn log10(&self) -> f64 {
        let dropped = self.0.bits().saturating_sub(64);
        let leading = u64::try_from(&self.0 >> dropped).unwrap_or(u64::MAX);
        (leading as f64).log10() + dropped as f64 * std::f64::consts::LOG10_2
    }

    /// Its bytes, with the most significant first.
    pub fn to_be_bytes(&self) -> Vec<u8> {
        self.0.to_bytes_be()
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Self {
        Self(number.into())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self.to_u64() {
            Some(number @ ..=MOST_IN_JSON) => to.serialize_u64(number),
            _ => to.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(
            untagged,
            expecting = "expected a whole number, or its digits in quotes"
        )]
        enum Stored {
            Number(u64),
            Digits(String),
        }
        match Stored::deserialize(from)? {
            Stored::Number(number) => Ok(number.into()),
            Stored::Digits(digits) => digits.parse().map(Self).map_err(de::Error::custom),
        }
    }
}

impl JsonSchema for Count {
    fn schema_name() -> Cow<'static, str> {
        "Count".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A whole number. From 2^53 on it is a string of digits.",
            "type": ["integer", "string"],
            "minimum": 0,
            "pattern": "^[0-9]+$",
        })
    }
}

crate::ids! {
    /// An action, by its place in a topological order.
    Rank;
}

/// The number of sequences of so many `actions` that respect `edges`. There is none if the order is too long or
/// too wide to count, or has a cycle.
///
/// # Panics
/// If an edge names an action beyond `actions`.
pub fn count_linearizations<A: Id + Ord>(actions: usize, edges: &[(A, A)]) -> Option<Count> {
    (actions <= MOST_COUNTED_ACTIONS).then_some(())?;
    let mut ranks = vec![Rank(0); actions];
    for (rank, action) in (0..).zip(Dag::new(actions, edges).ok()?.order) {
        ranks[action.index()] = Rank(rank);
    }
    let ranked = |&(from, to): &(A, A)| (ranks[from.index()], ranks[to.index()]);
    let dag = Dag::new(actions, &edges.iter().map(ranked).collect::<Vec<_>>()).ok()?;
    let mut onwards = vec![FixedBitSet::new(); actions];
    for action in dag.nodes().rev() {
        let mut own = FixedBitSet::with_capacity(actions);
        own.insert(action.index());
        for next in &dag.successors[action] {
            own.union_with(&onwards[next.index()]);
        }
        onwards[action.index()] = own;
    }
    let mut all = FixedBitSet::with_capacity(actions);
    all.insert_range(..);
    let mut counter = Counter {
        dag,
        onwards,
        known: FxHashMap::default(),
        meter: Meter::with_allowance(Limits::default(), WORK),
    };
    counter.of_set(&all).map(Count)
}

/// Actions that are unordered with each other, ascending. They stand for themselves and all that follows them.
type Front = SmallVec<[Rank; 8]>;

/// Each set of actions here also has all that lies between two of its members.
struct Counter {
    dag: Dag<Rank>,
    /// For each action, itself and all that follow it.
    onwards: Vec<FixedBitSet>,
    /// The counts for the fronts of the piece that is being counted.
    known: FxHashMap<Front, BigUint>,
    meter: Meter<'static>,
}

impl Counter {
    /// Cuts `set` into pieces in series, and each of those into pieces in parallel.
    fn of_set(&mut self, set: &FixedBitSet) -> Option<BigUint> {
        let (mut count, mut left) = (BigUint::from(1_u8), set.count_ones(..));
        self.meter.try_spend(left * self.work_per_set())?;
        let (mut piece, mut common) = (FixedBitSet::with_capacity(set.len()), set.clone());
        for action in set.ones() {
            piece.insert(action);
            common.intersect_with(&self.onwards[action]);
            common.remove(action);
            left -= 1;
            // The piece ends where all that is left follows all of it.
            if common.count_ones(..) == left {
                count *= self.of_piece(&piece)?;
                piece.clear();
            }
        }
        Some(count)
    }

    /// Counts a piece that has no cut in series.
    fn of_piece(&mut self, piece: &FixedBitSet) -> Option<BigUint> {
        if piece.count_ones(..) == 1 {
            return Some(1_u8.into());
        }
        let is_inside = |other: &Rank| piece.contains(other.index());
        let is_first = |&action: &Rank| !self.dag.predecessors[action].iter().any(is_inside);
        let front: Front = piece.ones().map(Rank::new).filter(is_first).collect();
        let parts = self.parts(&front, piece)?;
        if parts.len() == 1 {
            self.known.clear();
            return self.of_front(&front, piece);
        }
        interleaved(&parts, |(_, part)| self.of_set(part))
    }

    /// Counts the actions of `piece` from `front` on, by trying each action that can come first.
    fn of_front(&mut self, front: &Front, piece: &FixedBitSet) -> Option<BigUint> {
        if let Some(count) = self.known.get(front) {
            return Some(count.clone());
        }
        self.meter.try_spend(WORK_TO_REMEMBER)?;
        let parts = self.parts(front, piece)?;
        let count = if parts.len() == 1 {
            let mut sum = BigUint::ZERO;
            for &first in front {
                self.meter.try_spend(front.len())?;
                sum += self.of_front(&self.without(front, first, piece), piece)?;
            }
            sum
        } else {
            interleaved(&parts, |(part, _)| self.of_front(part, piece))?
        };
        self.known.insert(front.clone(), count.clone());
        Some(count)
    }

    /// The front once its action `first` is done.
    fn without(&self, front: &Front, first: Rank, piece: &FixedBitSet) -> Front {
        let mut rest: Front = front.iter().copied().filter(|&own| own != first).collect();
        let mut later: Front = self.dag.successors[first].into();
        later.sort_unstable();
        for next in later {
            let waits_for = |own: &Rank| self.onwards[own.index()].contains(next.index());
            if piece.contains(next.index()) && !rest.iter().any(waits_for) {
                rest.push(next);
            }
        }
        rest.sort_unstable();
        rest
    }

    /// Splits the actions of `piece` from `front` on into parts that no edge connects. Each comes with its front.
    fn parts(&mut self, front: &Front, piece: &FixedBitSet) -> Option<Vec<(Front, FixedBitSet)>> {
        let mut parts: Vec<(Front, FixedBitSet)> = Vec::new();
        for &first in front {
            // Parts are mostly told apart, or joined, after a few words of their sets.
            (self.meter).try_spend(2 * self.work_per_set() + parts.len() / 4)?;
            let (mut own, mut actions) = (Front::new(), self.onwards[first.index()].clone());
            actions.intersect_with(piece);
            parts.retain(|(other, others)| {
                let is_apart = others.is_disjoint(&actions);
                if !is_apart {
                    own.extend_from_slice(other);
                    actions.union_with(others);
                }
                is_apart
            });
            own.push(first);
            own.sort_unstable();
            parts.push((own, actions));
        }
        Some(parts)
    }

    fn work_per_set(&self) -> usize {
        1 + self.onwards.len() / 256
    }
}

/// The count for parts in parallel: the product of their own counts and of the ways to interleave them.
fn interleaved(
    parts: &[(Front, FixedBitSet)],
    mut count_of: impl FnMut(&(Front, FixedBitSet)) -> Option<BigUint>,
) -> Option<BigUint> {
    let (mut count, mut placed) = (BigUint::from(1_u8), 0);
    for part in parts {
        let size = part.1.count_ones(..);
        count *= count_of(part)?;
        count *= binomial(placed + size, size.min(placed));
        placed += size;
    }
    Some(count)
}

fn binomial(all: usize, chosen: usize) -> BigUint {
    (0..chosen).fold(1_u8.into(), |ways, index| {
        ways * (all - index) / (index + 1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(actions: usize, edges: &[(usize, usize)]) -> Option<Count> {
        let edges = edges.iter().map(|&(a, b)| (Rank::new(a), Rank::new(b)));
        count_linearizations(actions, &edges.collect::<Vec<_>>())
    }

    /// Tries every way to go on from the sequence `done`.
    fn brute_force(actions: usize, edges: &[(usize, usize)], done: &mut Vec<usize>) -> u64 {
        let mut total = u64::from(done.len() == actions);
        for next in 0..actions {
            let is_met = |&(from, to): &(usize, usize)| to != next || done.contains(&from);
            if !done.contains(&next) && edges.iter().all(is_met) {
                done.push(next);
                total += brute_force(actions, edges, done);
                done.pop();
            }
        }
        total
    }

    #[test]
    fn counts_equal_brute_force() {
        let mut random = fastrand::Rng::with_seed(29);
        for round in 0..600 {
            let (actions, density) = (round % 10, 0.15 + 0.5 * random.f64());
            let mut names: Vec<usize> = (0..actions).collect();
            random.shuffle(&mut names);
            let pairs = (0..actions).flat_map(|b| (0..b).map(move |a| (a, b)));
            let edges = pairs.filter(|_| random.f64() < density);
            let edges: Vec<_> = edges.map(|(a, b)| (names[a], names[b])).collect();
            let expected = brute_force(actions, &edges, &mut Vec::new());
            assert_eq!(count(actions, &edges), Some(expected.into()), "{edges:?}");
        }
    }

    #[test]
    fn long_orders_have_their_known_counts() {
        let factorial = |n: usize| (1..=n).map(BigUint::from).product::<BigUint>();
        let most = MOST_COUNTED_ACTIONS;
        assert_eq!(count(most, &[]), Some(Count(factorial(most))));
        assert_eq!(count(most + 1, &[]), None);

        // Two chains, of which one may never be ahead of the other, give a Catalan number.
        let chains = (0..98).map(|a| (a, a + 2));
        let ladder: Vec<_> = chains.chain((0..50).map(|a| (2 * a, 2 * a + 1))).collect();
        let catalan = count(100, &ladder).unwrap();
        assert_eq!(catalan.to_string(), "1978261657756160653623774456");
        assert!((catalan.log10() - 27.296_283).abs() < 1e-6);

        // Only neighbours may change places, which gives a Fibonacci number.
        let near = (0..most).flat_map(|a| [(a, a + 2), (a, a + 3)]);
        let near: Vec<_> = near.filter(|&(_, b)| b < most).collect();
        let step = |(a, b): (BigUint, BigUint), _| (b.clone(), a + b);
        let (fibonacci, _) = (0..most).fold((1_u8.into(), 1_u8.into()), step);
        assert_eq!(count(most, &near), Some(Count(fibonacci)));
    }

    #[test]
    fn a_wide_and_tangled_order_is_left_out() {
        let edges = (0..60).flat_map(|a| [0, 1, 7].map(|shift| (a, 60 + (a + shift) % 60)));
        assert_eq!(count(120, &edges.collect::<Vec<_>>()), None);
    }

    #[test]
    fn json_keeps_every_digit() {
        for (count, json) in [
            (MOST_IN_JSON, "9007199254740991"),
            (MOST_IN_JSON + 2, "\"9007199254740993\""),
        ] {
            assert_eq!(serde_json::to_string(&Count::from(count)).unwrap(), json);
            assert_eq!(serde_json::from_str::<Count>(json).unwrap(), count.into());
        }
    }
}
