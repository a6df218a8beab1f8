//! An order bound to its proof.

use htnflex_hddl::steps::Steps;

use crate::order::Outcome;
use crate::proof::{Flaw, Proof, prove};

/// A stage's outcome whose order has passed the proof.
#[derive(Clone, Debug)]
pub struct ProvedOrder {
    outcome: Outcome,
    proof: Proof,
}

impl ProvedOrder {
    /// # Errors
    /// If the order is not valid for `steps`.
    pub fn new(steps: &Steps, outcome: Outcome) -> Result<Self, Flaw> {
        let proof = prove(steps, &outcome.order)?;
        Ok(Self { outcome, proof })
    }

    /// What was proved.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Its figures, as the proof counted them.
    pub fn proof(&self) -> Proof {
        self.proof
    }
}
