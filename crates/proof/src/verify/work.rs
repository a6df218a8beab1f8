//! Bounds the work that conditions and effects may cause, since a few nested quantifiers can have
//! more instances than any machine can go through.
//!
//! The unit is the *ground part*: one instance of a subformula or an effect.

use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::{Diagnostic, Error};
use htnflex_hddl::model::{Problem, Spot};
use htnflex_hddl::numeric::Undefined;
use htnflex_hddl::plan::Plan;

use super::explain::with_place;
use super::fault::invalid;

/// One action, method precondition or goal may go through this many ground parts.
const MAX_PARTS: u64 = 50_000_000;
/// A whole plan may go through this many.
const MAX_TOTAL_PARTS: u64 = 2_000_000_000;
/// A join recurses for each variable that it binds in turn, and may get this deep.
const MAX_JOIN_DEPTH: u32 = 200;

/// Counts the work of each question that the interpreter is asked, and of all of them together.
pub(super) struct Work {
    /// The ground parts of the current question. It has no deadline, so verdicts are repeatable.
    meter: Meter<'static>,
    earlier_parts: u64,
    join_depth: u32,
    is_too_deep: bool,
    /// Says where a number did not fit, if one did not.
    overflow: Option<Box<Diagnostic>>,
}

impl Work {
    /// Starts counting, after earlier questions that took `earlier_parts`.
    pub fn after(earlier_parts: u64) -> Self {
        Self {
            meter: Meter::with_allowance(Limits::default(), MAX_PARTS as usize),
            earlier_parts,
            join_depth: 0,
            is_too_deep: false,
            overflow: None,
        }
    }

    /// Begins a new question.
    pub fn start(&mut self) {
        *self = Self::after(self.total());
    }

    /// Lowers the limit for a question whose answer is worth less work than a verdict.
    pub fn allow(&mut self, parts: u64) {
        self.meter.most_work = parts;
    }

    pub fn total(&self) -> u64 {
        self.earlier_parts + self.meter.work
    }

    /// Whether the question went past a limit. Its answer then means nothing.
    pub fn is_exhausted(&self) -> bool {
        self.is_too_deep || self.overflow.is_some() || self.meter.stop.is_some()
    }

    /// Counts `parts`, and returns whether the question may go on.
    pub fn spend(&mut self, parts: usize) -> bool {
        self.meter.spend(parts) && !self.is_too_deep
    }

    /// Gives up because the expression at `spot` has too many digits.
    pub fn overflow(&mut self, problem: &Problem, spot: Spot) {
        let finding = || {
            problem
                .diagnostic(spot, Undefined::Overflow.spell(problem))
                .into()
        };
        self.overflow.get_or_insert_with(finding);
    }

    /// Gives up at once if going through `instances` of a quantifier would be too much.
    pub fn foresee(&mut self, instances: u64) {
        if instances > MAX_PARTS / 2 {
            self.meter.spend(self.meter.most_work as usize);
        }
    }

    /// Counts one more level of a join, until [`Self::leave_join`]. Too many exhaust the work.
    pub fn enter_join(&mut self) {
        self.join_depth += 1;
        self.is_too_deep |= self.join_depth > MAX_JOIN_DEPTH;
    }

    pub fn leave_join(&mut self) {
        self.join_depth -= 1;
    }

    /// Refuses `subject`, at `line` of the plan, if the question about it went past a limit.
    pub fn check(
        &self,
        plan: &Plan,
        line: u32,
        subject: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        let excess = if let Some(finding) = &self.overflow {
            let message = format!("{} cannot be judged", subject());
            return Err(invalid(plan, line, message, with_place(*finding.clone())).past_limit());
        } else if self.is_too_deep {
            format!("links more than {MAX_JOIN_DEPTH} variables that nothing else binds")
        } else if self.meter.work > MAX_PARTS {
            format!("has more than {MAX_PARTS} ground parts")
        } else if self.earlier_parts > MAX_TOTAL_PARTS {
            format!("brings the plan to more than {MAX_TOTAL_PARTS} ground parts")
        } else {
            return Ok(());
        };
        Err(past_limit(plan, line, format!("{} {excess}", subject())))
    }
}

/// The error for a plan that is too large to be judged.
pub(super) fn past_limit(plan: &Plan, line: u32, message: String) -> Error {
    let hint = "that is the limit: use fewer variables, or give them narrower types";
    invalid(plan, line, message, hint).past_limit()
}
