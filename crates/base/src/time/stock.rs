//! Hands out the units of a stock or a capacity by *chaining* (Policella, Cesta, Oddi and Smith, 2007).
//!
//! Steps come one at a time. Each draws its units from the initial amount or from what earlier steps have
//! given, and must follow those steps. An order with these orderings never runs short, however long its
//! actions take.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::number::Time;

/// What one step asks of a stock, in units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    /// It takes these as it starts.
    pub takes: i128,
    /// These must be there besides while it runs. Other steps may rely on the same ones at the same time.
    pub reads: i128,
    /// It gives these as it ends.
    pub gives: i128,
}

/// Units that have the same past.
#[derive(Clone)]
struct Lot<Step> {
    amount: i128,
    /// The step that gave them, unless they were there from the start.
    giver: Option<Step>,
    given_at: Time,
    /// The steps that have read them since.
    readers: SmallVec<[Step; 2]>,
}

/// When a lot may be taken, and a serial number.
type Key = (Time, usize);

/// The units that no step has taken so far.
#[derive(Clone)]
pub struct Stock<Step> {
    lots: BTreeMap<Key, Lot<Step>>,
    serial: usize,
}

impl<Step: Copy> Stock<Step> {
    pub fn new(amount: i128) -> Self {
        let mut stock = Self {
            lots: BTreeMap::new(),
            serial: 0,
        };
        stock.give(amount, None, Time::ZERO);
        stock
    }

    /// The earliest start of a step with this `demand`, or `None` if there are too few units.
    pub fn earliest_start(&self, demand: Demand) -> Option<Time> {
        let free = self.lots.iter().map(|(&(time, _), lot)| (time, lot.amount));
        let taken = reached(free, demand.takes)?;
        if demand.reads == 0 {
            return Some(taken);
        }
        let mut given: Vec<_> =
            (self.lots.values().map(|lot| (lot.given_at, lot.amount))).collect();
        given.sort_unstable();
        Some(taken.max(reached(given, demand.takes + demand.reads)?))
    }

    /// Meets the `demand` of a step that runs from `start` to `end`, which [`Self::earliest_start`] must
    /// allow. It calls `follow` with each step that this one must come after.
    pub fn draw(
        &mut self,
        (step, demand): (Step, Demand),
        (start, end): (Time, Time),
        mut follow: impl FnMut(Step),
    ) {
        // The units that came last go first, which leaves the earlier ones for steps that need them sooner.
        let mut wanted = demand.takes;
        while wanted > 0
            && let Some((&key, _)) = self.lots.range(..=(start, usize::MAX)).next_back()
        {
            let lot = self.split_off(key, &mut wanted);
            lot.giver
                .into_iter()
                .chain(lot.readers)
                .for_each(&mut follow);
        }
        if demand.reads > 0 {
            let readable = self.lots.iter().filter(|(_, lot)| lot.given_at <= start);
            let keys: Vec<Key> = readable.map(|(&key, _)| key).collect();
            wanted = demand.reads;
            for key in keys.into_iter().rev() {
                if wanted > 0 {
                    let mut lot = self.split_off(key, &mut wanted);
                    lot.giver.into_iter().for_each(&mut follow);
                    lot.readers.push(step);
                    self.insert(end.max(key.0), lot);
                }
            }
        }
        self.give(demand.gives, Some(step), end);
    }

    /// Removes up to `wanted` units of one lot, and lowers `wanted` by as many.
    fn split_off(&mut self, key: Key, wanted: &mut i128) -> Lot<Step> {
        let mut lot = self.lots.remove(&key).expect("the key is that of a lot");
        if lot.amount > *wanted {
            let amount = lot.amount - *wanted;
            self.lots.insert(
                key,
                Lot {
                    amount,
                    ..lot.clone()
                },
            );
            lot.amount = *wanted;
        }
        *wanted -= lot.amount;
        lot
    }

    fn give(&mut self, amount: i128, giver: Option<Step>, given_at: Time) {
        if amount > 0 {
            let readers = SmallVec::new();
            self.insert(
                given_at,
                Lot {
                    amount,
                    giver,
                    given_at,
                    readers,
                },
            );
        }
    }

    fn insert(&mut self, free_at: Time, lot: Lot<Step>) {
        self.serial += 1;
        self.lots.insert((free_at, self.serial), lot);
    }
}

/// The time at which `amounts`, which ascend in time, add up to `wanted`.
fn reached(amounts: impl IntoIterator<Item = (Time, i128)>, mut wanted: i128) -> Option<Time> {
    let mut steps = [(Time::ZERO, 0)].into_iter().chain(amounts);
    steps.find_map(|(time, amount)| {
        wanted -= amount;
        (wanted <= 0).then_some(time)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readers_share_units_and_a_taker_waits_for_them_all() {
        let mut stock = Stock::new(1);
        let mut place = |step, (takes, reads, gives), duration| {
            let (demand, mut earlier) = (
                Demand {
                    takes,
                    reads,
                    gives,
                },
                Vec::new(),
            );
            let start = stock.earliest_start(demand)?;
            let span = (start, start + Time::from(duration));
            stock.draw((step, demand), span, |other| earlier.push(other));
            earlier.sort_unstable();
            earlier.dedup();
            Some((start.whole(), String::from_iter(earlier)))
        };
        assert_eq!(place('a', (0, 0, 2), 5), Some((0, String::new())));
        assert_eq!(place('b', (0, 3, 0), 1), Some((5, "a".into())));
        assert_eq!(place('c', (0, 3, 0), 2), Some((5, "a".into())));
        assert_eq!(place('d', (3, 0, 0), 1), Some((7, "abc".into())));
        assert_eq!(place('e', (1, 0, 0), 1), None);
    }
}
