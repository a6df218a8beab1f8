//! Keeps a ground [`Condition`] in its normal form while it is built: a conjunction of disjunctions
//! of conjunctions, each disjunction of a bounded size.
//!
//! Alternatives may be dropped to keep that size. No alternative ever loses a literal that it
//! needs.

use crate::steps::{Condition, Conjunction, Disjunction, Literal, is_subset, tidy};
use crate::verify::work::Work;

/// One disjunction keeps at most this many alternatives.
const MOST_ALTERNATIVES: usize = 128;

/// The ways to meet a disjunction that were found so far.
#[derive(Default)]
pub(crate) struct Branches {
    found: Vec<Condition>,
    /// The search was cut short, so there may be more ways.
    is_cut: bool,
    /// One way needs no literal, so the others do not matter.
    is_met: bool,
}

impl Branches {
    /// Keeps a branch that can hold. Returns whether no more are wanted.
    pub fn add(&mut self, branch: Condition) -> bool {
        self.is_met = branch == Condition::default();
        self.found.push(branch);
        let is_full = self.found.len() > MOST_ALTERNATIVES;
        self.is_cut |= is_full;
        self.is_met || is_full
    }

    /// Notes that not all branches were tried.
    pub fn cut(&mut self) {
        self.is_cut = true;
    }

    /// Adds the disjunction of the branches to `into`. Returns false if it cannot hold.
    pub(in crate::verify) fn add_to(mut self, into: &mut Condition, work: &mut Work) -> bool {
        if self.is_met {
            return true;
        }
        if !self.is_cut && self.found.len() <= 1 {
            return self.found.pop().is_some_and(|sole| {
                into.core.extend(sole.core);
                into.disjunctions.extend(sole.disjunctions);
                true
            });
        }
        let mut all = Disjunction {
            alternatives: Vec::new(),
            is_complete: !self.is_cut,
        };
        for branch in self.found {
            let product = branch.multiplied(work);
            all.alternatives.extend(product.alternatives);
            all.is_complete &= product.is_complete;
            all.limit(4 * MOST_ALTERNATIVES);
        }
        all.drop_supersets();
        all.limit(MOST_ALTERNATIVES);
        into.disjunctions.push(all);
        true
    }
}

impl Disjunction {
    fn limit(&mut self, most: usize) {
        self.is_complete &= self.alternatives.len() <= most;
        self.alternatives.truncate(most);
    }

    /// Drops each alternative that includes another, and puts the shortest first.
    fn drop_supersets(&mut self) {
        self.alternatives.sort_by_key(Conjunction::len);
        let mut kept: Vec<Conjunction> = Vec::new();
        for alternative in self.alternatives.drain(..) {
            if !kept.iter().any(|shorter| is_subset(shorter, &alternative)) {
                kept.push(alternative);
            }
        }
        self.alternatives = kept;
    }
}

impl Condition {
    /// Notes that a part of the condition is not known, by a disjunction with no known alternative.
    pub(crate) fn leave_open(&mut self) {
        if self.disjunctions.last() != Some(&Disjunction::default()) {
            self.disjunctions.push(Disjunction::default());
        }
    }

    /// The same condition as a single disjunction, by the distributive law.
    fn multiplied(self, work: &mut Work) -> Disjunction {
        let mut product = Disjunction {
            alternatives: vec![self.core],
            is_complete: true,
        };
        for factor in self.disjunctions {
            let longer = product.alternatives.iter().flat_map(|own| {
                let joined = move |other: &Conjunction| own.iter().chain(other).copied().collect();
                factor.alternatives.iter().map(joined)
            });
            product.alternatives = longer.take(MOST_ALTERNATIVES + 1).collect();
            let has_time = work.spend(product.literals().count());
            product.limit(if has_time { MOST_ALTERNATIVES } else { 1 });
            product.is_complete &= factor.is_complete;
        }
        product.alternatives.iter_mut().for_each(tidy);
        product
    }

    /// Finishes the condition of a step that has these `needs` in the plan. What all alternatives
    /// of a disjunction share moves into the core, and an alternative within `needs` is put first.
    pub(super) fn settled(mut self, needs: &[Literal]) -> Self {
        for disjunction in self
            .disjunctions
            .iter()
            .filter(|disjunction| disjunction.is_complete)
        {
            let all = &disjunction.alternatives;
            let is_shared =
                |literal: &Literal| all.iter().all(|alternative| alternative.contains(literal));
            let first = all.first().into_iter().flatten().copied();
            self.core.extend(first.filter(is_shared));
        }
        tidy(&mut self.core);
        debug_assert!(is_subset(&self.core, needs), "the needs miss a part");
        // Where the plan's own alternative was not kept, all needs stand in for it. Several copies
        // of them could be too large, so several such disjunctions become one that has no other.
        let lacks_own = |disjunction: &Disjunction| disjunction.first_within(needs).is_none();
        if self
            .disjunctions
            .iter()
            .filter(|disjunction| lacks_own(disjunction))
            .count()
            > 1
        {
            self.disjunctions
                .retain(|disjunction| !lacks_own(disjunction));
            self.leave_open();
        }
        self.disjunctions.retain_mut(|disjunction| {
            if lacks_own(disjunction) {
                disjunction.alternatives.push(needs.into());
            }
            for alternative in &mut disjunction.alternatives {
                alternative.retain(|literal| self.core.binary_search(literal).is_err());
            }
            disjunction.drop_supersets();
            let held = disjunction.first_within(needs).unwrap_or_default();
            disjunction.alternatives[..=held].rotate_right(1);
            !disjunction.alternatives[0].is_empty()
        });
        self
    }
}
