//! Records how far the searches have got, and which conditions fail there. If they find no plan, the
//! user is told this.

use std::collections::BTreeMap;

use htnflex_hddl::model::{PredicateId, Spot};

use crate::compile::Literal;
use crate::domains::{Binding, Value};
use crate::ids::CallId;

/// After this many failures, only one in this many is recorded. The number is prime, so that it does
/// not fall into step with a loop.
const SAMPLE: u64 = 251;

/// A literal that a search needed and found false.
pub(crate) struct FailedLiteral {
    pub predicate: PredicateId,
    pub args: Binding,
    pub is_positive: bool,
    pub spot: Spot,
}

/// The furthest that a search has got, and the literals that failed there.
#[derive(Default)]
pub struct FurthestPoint {
    /// The most initial tasks that an ordered search has finished, and the one after them.
    tasks: Option<(usize, Option<CallId>)>,
    /// The longest sequence that an interleaving search has reached.
    pub(crate) actions: usize,
    /// How many conditions have failed since `tasks` last grew.
    failures: u64,
    /// How many of the recorded failures each kind of literal had, with an example. The key says
    /// whether its predicate changes, which predicate it is, and whether the literal is positive.
    failed_literals: BTreeMap<(bool, PredicateId, bool), (u64, FailedLiteral)>,
    /// How often each comparison failed, with its place and the cause of one failure. The key says whether
    /// its value can change, and which comparison it is.
    failed_comparisons: BTreeMap<(bool, Option<usize>), (u64, Spot, String)>,
}

impl FurthestPoint {
    pub(crate) fn tasks(&self) -> Option<(usize, Option<CallId>)> {
        self.tasks
    }

    /// Drops what it knows of the initial tasks, for a problem whose tasks are not the user's.
    pub(crate) fn forget_tasks(&mut self) {
        self.tasks = None;
    }

    /// The most initial tasks that an ordered search has finished.
    pub(crate) fn done(&self) -> usize {
        self.tasks.map_or(0, |(done, _)| done)
    }

    /// Notes that a search has finished `done` initial tasks, and that `next` comes after them.
    pub(crate) fn arrive(&mut self, done: usize, next: Option<CallId>) {
        if done > self.done() {
            self.failed_literals.clear();
            self.failed_comparisons.clear();
            self.failures = 0;
        }
        if self.tasks.is_none_or(|(most, _)| done > most) {
            self.tasks = Some((done, next));
        }
    }

    /// Notes that `literal` is false under `binding`.
    #[inline]
    pub(crate) fn fail(&mut self, literal: &Literal, binding: &[Value]) {
        self.failures += 1;
        if self.failures < SAMPLE || self.failures.is_multiple_of(SAMPLE) {
            self.sample(literal, binding);
        }
    }

    #[cold]
    fn sample(&mut self, literal: &Literal, binding: &[Value]) {
        let key = (literal.is_fluent, literal.predicate, literal.is_positive);
        let example = || FailedLiteral {
            predicate: literal.predicate,
            args: Value::all_of(&literal.args, binding),
            is_positive: literal.is_positive,
            spot: literal.spot,
        };
        self.failed_literals
            .entry(key)
            .or_insert_with(|| (0, example()))
            .0 += 1;
    }

    /// Notes that the comparison at `spot` has failed. `cause` words why.
    pub(crate) fn fail_comparison(
        &mut self,
        is_fluent: bool,
        spot: Spot,
        cause: impl FnOnce() -> String,
    ) {
        let entry = self.failed_comparisons.entry((is_fluent, spot.index()));
        entry.or_insert_with(|| (0, spot, cause())).0 += 1;
    }

    /// Takes over what one search has met since the last call, unless another has got further.
    pub(crate) fn absorb(&mut self, search: &mut Self) {
        if let Some((done, next)) = search.tasks {
            self.arrive(done, next);
        }
        self.actions = self.actions.max(search.actions);
        let failed_literals = std::mem::take(&mut search.failed_literals);
        let failed_comparisons = std::mem::take(&mut search.failed_comparisons);
        if search.done() == self.done() {
            for (key, (count, spot, cause)) in failed_comparisons {
                self.failed_comparisons
                    .entry(key)
                    .or_insert((0, spot, cause))
                    .0 += count;
            }
            for (key, (count, example)) in failed_literals {
                self.failed_literals.entry(key).or_insert((0, example)).0 += count;
            }
        }
    }

    /// The comparison that failed most often, and why it did once. Those that can change go first.
    pub(crate) fn commonest_comparison(&self) -> Option<(Spot, &str)> {
        let all = self.failed_comparisons.iter();
        let most = all.max_by_key(|((is_fluent, _), (count, ..))| (is_fluent, count));
        most.map(|(_, (_, spot, cause))| (*spot, cause.as_str()))
    }

    /// The literal that failed most often. A static condition fails wherever it sorts out objects, so
    /// it counts only if no other failed.
    pub(crate) fn commonest(&self) -> Option<&FailedLiteral> {
        let most = self
            .failed_literals
            .iter()
            .max_by_key(|((is_fluent, ..), (count, _))| (is_fluent, count));
        most.map(|(_, (_, failed))| failed)
    }
}
