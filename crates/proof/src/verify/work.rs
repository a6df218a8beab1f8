//! Limits on the work that conditions and effects may cause.

use htnflex_base::Error;
use htnflex_hddl::plan::Plan;

use super::fault::invalid;

/// The most instances of subformulas and effects that one action, method precondition or goal
/// may go through.
const MAX_PARTS: u64 = 50_000_000;
/// The same for a whole plan.
const MAX_TOTAL_PARTS: u64 = 2_000_000_000;
/// What an answer may take that only saves search.
const TRIAL_PARTS: u64 = 20_000;
/// A join recurses for each variable that it binds in turn.
const MAX_JOIN_DEPTH: u32 = 200;

#[derive(Clone, Default)]
pub(super) struct Work {
    parts: u64,
    earlier_parts: u64,
    join_depth: u32,
    is_too_deep: bool,
    /// For a question whose answer is worth less than `MAX_PARTS`.
    allowance: Option<u64>,
}

impl Work {
    /// Begins a new question.
    pub fn start(&mut self) {
        *self = Self {
            earlier_parts: self.total(),
            ..Self::default()
        };
    }

    /// Begins a question whose answer is worth little work.
    pub fn start_trial(&mut self) {
        self.start();
        self.allow(TRIAL_PARTS);
    }

    /// Sets the most that this question may take.
    pub fn allow(&mut self, parts: u64) {
        self.allowance = Some(parts);
    }

    pub fn total(&self) -> u64 {
        self.earlier_parts + self.parts
    }

    /// If so, the answer to this question means nothing.
    pub fn is_exhausted(&self) -> bool {
        self.is_too_deep || self.parts > self.allowance.unwrap_or(MAX_PARTS)
    }

    /// Counts one instance; false once there were too many.
    pub fn spend(&mut self) -> bool {
        self.spend_on(1)
    }

    pub fn spend_on(&mut self, instances: usize) -> bool {
        self.parts += instances as u64;
        !self.is_exhausted()
    }

    /// Gives up at once if going through `instances` of a quantifier would be too much.
    pub fn foresee(&mut self, instances: u64) {
        if instances > MAX_PARTS / 2 {
            self.parts += self.allowance.unwrap_or(MAX_PARTS);
        }
    }

    /// False if the join may not go on. [`Self::leave_join`] follows either way.
    pub fn enter_join(&mut self) -> bool {
        self.join_depth += 1;
        self.is_too_deep |= self.join_depth > MAX_JOIN_DEPTH;
        !self.is_exhausted()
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
        let excess = if self.is_too_deep {
            format!("links more than {MAX_JOIN_DEPTH} variables that nothing else binds")
        } else if self.parts > MAX_PARTS {
            format!("has more than {MAX_PARTS} ground parts")
        } else if self.earlier_parts > MAX_TOTAL_PARTS {
            format!("brings the plan to more than {MAX_TOTAL_PARTS} ground parts")
        } else {
            return Ok(());
        };
        Err(past_limit(plan, line, format!("{} {excess}", subject())))
    }
}

pub(super) fn past_limit(plan: &Plan, line: u32, message: String) -> Error {
    let hint = "that is the limit: use fewer variables, or give them narrower types";
    invalid(plan, line, message, hint).past_limit()
}
