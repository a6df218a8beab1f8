//! An order bound to its proof. The fields are private, so only this crate can make one.

use htnflex_base::time::Time;
use htnflex_hddl::time::Timing;

use crate::order::Order;
use crate::prove::{Flaw, Proof, TimedProof, Times, prove_timed};
use crate::steps::Steps;

/// What a stage returns. The proof checks these parts of it.
pub trait Claimed {
    /// The order that is claimed to be valid.
    fn order(&self) -> &Order;

    /// The makespan, if the order is claimed to be a schedule.
    fn makespan(&self) -> Option<Time>;

    /// The tardiness, if it is a schedule with due dates.
    fn tardiness(&self) -> Option<Time>;
}

/// A stage's outcome whose order has passed the proof.
#[derive(Clone, Debug)]
pub struct ProvedOrder<Outcome> {
    outcome: Outcome,
    timed: TimedProof,
}

impl<Outcome: Claimed> ProvedOrder<Outcome> {
    /// Proves the order of `outcome`.
    ///
    /// # Errors
    /// If the order is not valid for `steps`, or has a makespan and is no such schedule.
    pub fn new(steps: &Steps, timing: &Timing, outcome: Outcome) -> Result<Self, Flaw> {
        let proved = Self::of_earlier_release(steps, timing, outcome)?;
        match proved.exposed_guard() {
            Some(flaw) if proved.times().is_some() => Err(flaw.clone()),
            _ => Ok(proved),
        }
    }

    /// Like [`Self::new`], but a schedule may have an [exposed guard](Self::exposed_guard), as those of the
    /// first releases do.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn of_earlier_release(
        steps: &Steps,
        timing: &Timing,
        outcome: Outcome,
    ) -> Result<Self, Flaw> {
        let timed = prove_timed(steps, timing, outcome.order(), outcome.makespan())?;
        timed.check_tardiness(outcome.tardiness())?;
        Ok(Self { outcome, timed })
    }

    /// Proves another outcome for the same `steps` and `timing` as this one. Stages often agree, and
    /// an order that is the same is not proved twice.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn next(&self, steps: &Steps, timing: &Timing, outcome: Outcome) -> Result<Self, Flaw> {
        let known = &self.outcome;
        if known.makespan() != outcome.makespan() || known.order() != outcome.order() {
            return Self::new(steps, timing, outcome);
        }
        let timed = self.timed.clone();
        timed.check_tardiness(outcome.tardiness())?;
        Ok(Self { outcome, timed })
    }

    /// The outcome that was proved.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The order's figures, as the proof counted them.
    pub fn proof(&self) -> Proof {
        self.timed.proof
    }

    /// Whether no two steps that exclude each other are unordered.
    pub fn is_overlap_safe(&self) -> bool {
        self.timed.is_overlap_safe && self.timed.exposed_guard.is_none()
    }

    /// Why a guard may fall inside an action that makes it false for a moment, if nothing else keeps the order
    /// from being safe to overlap.
    pub fn exposed_guard(&self) -> Option<&Flaw> {
        (self.timed.exposed_guard.as_ref()).filter(|_| self.timed.is_overlap_safe)
    }

    /// The schedule, if the outcome has a makespan.
    pub fn times(&self) -> Option<&Times> {
        self.timed.times.as_ref()
    }
}
