//! An order bound to its proof.

use htnflex_hddl::time::Timing;
use htnflex_proof::prove::{Flaw, Proof, TimedProof, Times, prove_timed};
use htnflex_proof::steps::Steps;

use crate::order::Outcome;

/// A stage's outcome whose order has passed the proof.
#[derive(Clone, Debug)]
pub struct ProvedOrder {
    outcome: Outcome,
    timed: TimedProof,
}

impl ProvedOrder {
    /// # Errors
    /// If the order is not valid for `steps`, or has a makespan and is no such schedule.
    pub fn new(steps: &Steps, timing: &Timing, outcome: Outcome) -> Result<Self, Flaw> {
        let timed = prove_timed(
            steps,
            timing,
            &outcome.order,
            outcome.makespan.map(|it| it.reached),
        )?;
        Ok(Self { outcome, timed })
    }

    /// Like [`new`](Self::new), but takes over the proof of the same order among the `earlier` ones
    /// for these steps and this timing.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn after<'a>(
        mut earlier: impl Iterator<Item = &'a Self>,
        steps: &Steps,
        timing: &Timing,
        outcome: Outcome,
    ) -> Result<Self, Flaw> {
        let is_same = |other: &&Self| {
            other.outcome.makespan == outcome.makespan && other.outcome.order == outcome.order
        };
        match earlier.find(is_same).map(|same| same.timed.clone()) {
            Some(timed) => Ok(Self { outcome, timed }),
            None => Self::new(steps, timing, outcome),
        }
    }

    /// What was proved.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Its figures, as the proof counted them.
    pub fn proof(&self) -> Proof {
        self.timed.proof
    }

    /// Whether no two actions that exclude each other are unordered.
    pub fn is_overlap_safe(&self) -> bool {
        self.timed.is_overlap_safe
    }

    /// The schedule, if the outcome has a makespan.
    pub fn times(&self) -> Option<&Times> {
        self.timed.times.as_ref()
    }
}
