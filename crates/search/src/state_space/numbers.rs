//! Stores the numbers of a search's states, and evaluates comparisons and updates on them.
//!
//! A *valuation* lists the fluents whose value is not the initial one. Equal valuations have equal ids. A
//! tally, which no condition depends on, only records that it has a value, so that it tells no states apart.

use std::cell::Cell;

use htnflex_base::time::Time;
use htnflex_hddl::model::{ActionId, ObjectId, Problem, Spot};
use htnflex_hddl::numeric::{
    Comparison, Expression, Fluent, FunctionCall, Moment, Number, Undefined, Update, UpdateKind,
    number_of, updated,
};
use htnflex_hddl::time::Instance;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domains::Value;
use crate::ids::ValuationId;
use crate::intern::Interner;

htnflex_base::ids! {
    FluentId;
    NumberId;
}

/// What the expressions of one action read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Readings {
    pub before: ValuationId,
    /// The valuation once the action has made its start's updates.
    pub started: ValuationId,
    duration: Number,
}

impl Readings {
    /// What a condition reads that stands in no action.
    pub fn of(valuation: ValuationId) -> Self {
        Self {
            before: valuation,
            started: valuation,
            duration: Number::ZERO,
        }
    }
}

/// The updates of one event, each with its amount. An entry is `None` if that has no value.
pub(crate) type Updates = Vec<Option<(Fluent, UpdateKind, Number, Spot)>>;

pub(crate) struct Numbers<'p> {
    problem: &'p Problem,
    fluents: FxHashMap<Fluent, FluentId>,
    values: Interner<NumberId, Number>,
    /// The entries of each valuation ascend by their fluents.
    valuations: Interner<ValuationId, (FluentId, NumberId)>,
    /// An expression whose value had too many digits. A search that has met one has not seen all states.
    pub overflow: Cell<Option<Spot>>,
}

pub(crate) fn ground(call: &FunctionCall, binding: &[Value]) -> Fluent {
    call.ground(|term| Value::of(term, binding).object())
}

impl<'p> Numbers<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let mut valuations = Interner::default();
        valuations.intern(&[]);
        Self {
            problem,
            fluents: FxHashMap::default(),
            values: Interner::default(),
            valuations,
            overflow: Cell::new(None),
        }
    }

    pub fn value(&self, fluent: &Fluent, valuation: ValuationId) -> Option<Number> {
        let changed = self.fluents.get(fluent).and_then(|id| {
            let entries = self.valuations.get(valuation);
            let place = entries.binary_search_by_key(id, |&(own, _)| own).ok()?;
            Some(self.values.get(entries[place].1)[0])
        });
        changed.or_else(|| fluent.initial_value(self.problem))
    }

    fn evaluate(
        &self,
        expression: &Expression,
        binding: &[Value],
        (valuation, duration): (ValuationId, Number),
    ) -> Result<Number, Undefined> {
        expression.value(duration, &mut |call| {
            let fluent = ground(call, binding);
            self.value(&fluent, valuation)
                .ok_or(Undefined::Missing(fluent))
        })
    }

    /// The value, if there is one. An overflow is remembered.
    fn noting<T>(&self, value: Result<T, Undefined>, spot: Spot) -> Option<T> {
        if matches!(value, Err(Undefined::Overflow)) {
            self.overflow.set(Some(spot));
        }
        value.ok()
    }

    /// The values of both sides of `comparison`.
    pub fn sides(
        &self,
        comparison: &Comparison,
        binding: &[Value],
        readings: &Readings,
    ) -> Result<[Number; 2], Undefined> {
        let valuation = match comparison.moment {
            Moment::Start => readings.before,
            Moment::Throughout | Moment::End => readings.started,
        };
        let value = |side| self.evaluate(side, binding, (valuation, readings.duration));
        Ok([value(&comparison.sides[0])?, value(&comparison.sides[1])?])
    }

    pub fn holds(&self, comparison: &Comparison, binding: &[Value], readings: &Readings) -> bool {
        let sides = self.noting(self.sides(comparison, binding, readings), comparison.spot);
        sides.is_some_and(|[left, right]| comparison.relation.admits(left.cmp(&right)))
    }

    /// What `action` reads before its start's updates, or `None` if its duration has no value. `printed` is
    /// the duration that a plan gives it.
    pub fn begin(
        &self,
        (action, binding): (ActionId, &[Value]),
        printed: Option<Time>,
        before: ValuationId,
    ) -> Option<Readings> {
        let mut readings = Readings::of(before);
        if self.problem[action].has_varying_duration {
            let args: SmallVec<[ObjectId; 8]> =
                binding.iter().map(|value| value.object()).collect();
            let instance = Instance {
                problem: self.problem,
                action,
                args: &args,
                state: &|fluent| self.value(fluent, before),
            };
            readings.duration = number_of(instance.duration(printed).ok()?)?;
        }
        Some(readings)
    }

    /// Works out the amount of `update`, and adds it to `updates`.
    pub fn collect(
        &self,
        update: &Update,
        binding: &[Value],
        readings: &Readings,
        updates: &mut Updates,
    ) {
        let amount = self.evaluate(
            &update.amount,
            binding,
            (readings.started, readings.duration),
        );
        let entry = |amount| {
            (
                ground(&update.target, binding),
                update.kind,
                amount,
                update.spot,
            )
        };
        updates.push(self.noting(amount, update.spot).map(entry));
    }

    /// The valuation after `updates`, or `None` if one of them gives no value.
    pub fn after(&mut self, valuation: ValuationId, updates: Updates) -> Option<ValuationId> {
        if updates.is_empty() {
            return Some(valuation);
        }
        let mut numbered = Vec::new();
        for update in updates {
            let (update, next) = (update?, FluentId::new(self.fluents.len()));
            numbered.push((
                *self.fluents.entry(update.0.clone()).or_insert(next),
                update,
            ));
        }
        numbered.sort_by_key(|&(id, _)| id);
        let mut entries = self.valuations.get(valuation).to_vec();
        for same in numbered.chunk_by(|a, b| a.0 == b.0) {
            let (id, (fluent, _, _, spot)) = &same[0];
            let amounts = same.iter().map(|&(_, (_, kind, amount, _))| (kind, amount));
            let mut new = self.noting(
                updated(fluent, self.value(fluent, valuation), amounts),
                *spot,
            )?;
            let initial = fluent.initial_value(self.problem);
            if !self.problem[fluent.function].is_relevant {
                new = initial.unwrap_or_default();
            }
            entries.retain(|(own, _)| own != id);
            if Some(new) != initial {
                let place = entries.partition_point(|(own, _)| own < id);
                entries.insert(place, (*id, self.values.intern(&[new]).0));
            }
        }
        Some(self.valuations.intern(&entries).0)
    }

    pub fn bytes(&self) -> usize {
        self.values.bytes() + self.valuations.bytes() + 48 * self.fluents.capacity()
    }
}
