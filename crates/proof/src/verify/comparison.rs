//! Evaluates comparisons and amounts, and records what a comparison that holds relies on.

use std::sync::Arc;

use htnflex_hddl::numeric::{
    Comparison, Expression, Fluent, FunctionCall, Moment, Number, Operator, Relation, Undefined,
    number_of,
};
use smallvec::SmallVec;

use super::condition::{Evaluator, Mode, Scope};
use super::fluents::FluentId;
use crate::steps::GroundComparison;

/// A sum of fluents, each with its coefficient.
pub(super) type Terms = SmallVec<[(FluentId, Number); 1]>;

/// A comparison that has held, and that reads functions which change.
#[derive(Clone)]
pub(crate) struct Reading {
    pub comparison: GroundComparison,
    pub fluents: SmallVec<[FluentId; 2]>,
    /// What it takes to hold. If this is `None`, each of the fluents must keep the value that it has here.
    pub(super) linear: Option<Linear>,
}

/// Says that a comparison holds for as long as the difference of its sides has this `relation` to 0.
#[derive(Clone)]
pub(super) struct Linear {
    /// The part of the difference that the plan's actions change.
    pub terms: Terms,
    /// The value that the difference has in the plan.
    pub difference: Number,
    pub relation: Relation,
}

pub(super) fn ground(call: &FunctionCall, scope: &Scope) -> Fluent {
    call.ground(|term| scope.value(term).unwrap_or_default())
}

impl Evaluator<'_> {
    /// The value of `expression` at the current position. With `has_started`, the action there has made its
    /// start's updates.
    pub fn number(
        &self,
        expression: &Expression,
        scope: &Scope,
        has_started: bool,
    ) -> Result<Number, Undefined> {
        let duration = self.fluents.durations.get(&self.position);
        let duration = duration.and_then(|&time| number_of(time));
        expression.value(duration.unwrap_or_default(), &mut |call| {
            let (fluent, moment) = (ground(call, scope), (self.position, has_started));
            let value = self.fluents.value(self.problem, &fluent, moment);
            value.ok_or(Undefined::Missing(fluent))
        })
    }

    /// The values of both sides.
    pub fn sides(&self, comparison: &Comparison, scope: &Scope) -> Result<[Number; 2], Undefined> {
        let has_started = comparison.moment != Moment::Start;
        let [left, right] =
            (comparison.sides.each_ref()).map(|side| self.number(side, scope, has_started));
        Ok([left?, right?])
    }

    /// The fluents of those `calls` whose function changes.
    pub fn fluents_of<'c>(
        &mut self,
        calls: impl Iterator<Item = &'c FunctionCall>,
        scope: &Scope,
    ) -> SmallVec<[FluentId; 2]> {
        let problem = self.problem;
        let changing = calls.filter(|call| problem[call.function].is_fluent);
        (changing.map(|call| self.fluents.intern(problem, ground(call, scope)))).collect()
    }

    /// Whether `comparison` has the value `want`. Outside [`Mode::InPlan`], one that can change counts only
    /// if it is among those that the step relies on anyway.
    pub(super) fn comparison_has_value(
        &mut self,
        comparison: &Arc<Comparison>,
        scope: &Scope,
        want: bool,
    ) -> bool {
        let sides = self.sides(comparison, scope);
        if sides == Err(Undefined::Overflow) {
            self.work.overflow(self.problem, comparison.spot);
        }
        let is_true = (sides.as_ref()).is_ok_and(|[a, b]| comparison.relation.admits(a.cmp(b)));
        let fluents = self.fluents_of(comparison.calls(), scope);
        let histories = fluents.iter().map(|&id| &self.fluents.histories[id]);
        if is_true != want {
            let changes = histories.filter_map(|history| history.before(self.position).last());
            self.since = changes.fold(self.since, |since, last| since.max(last.position + 1));
            return false;
        } else if self.is_history_complete && histories.clone().all(|own| own.changes.is_empty()) {
            return true;
        }
        let ground = GroundComparison {
            lifted: Arc::clone(comparison),
            objects: comparison
                .terms()
                .filter_map(|term| scope.value(term))
                .collect(),
            is_true,
        };
        if !matches!(self.mode, Mode::InPlan) {
            return self.relied_on.contains(&ground);
        }
        // While the actions run, only the conditions of effects are asked, and their values are fixed.
        let sides = sides.ok().filter(|_| self.is_history_complete);
        self.readings.push(Reading {
            comparison: ground,
            fluents,
            linear: sides.and_then(|sides| self.linear(comparison, sides, scope)),
        });
        true
    }

    /// What it takes for `comparison` to keep the value that it has between these `sides`. Returns `None`
    /// if it is not linear in the fluents that the plan changes.
    fn linear(
        &self,
        comparison: &Comparison,
        [left, right]: [Number; 2],
        scope: &Scope,
    ) -> Option<Linear> {
        let mut terms = Terms::new();
        for (side, sign) in comparison.sides.iter().zip([1, -1]) {
            self.add_terms(side, sign.into(), scope, &mut terms)?;
        }
        let relation = match comparison.relation {
            relation if relation.admits(left.cmp(&right)) => relation,
            Relation::Below => Relation::AtLeast,
            Relation::AtMost => Relation::Above,
            // Two sides that differ stay apart as they are in the plan.
            Relation::Exactly if left > right => Relation::Above,
            Relation::Exactly | Relation::AtLeast => Relation::Below,
            Relation::Above => Relation::AtMost,
        };
        Some(Linear {
            terms,
            difference: Operator::Subtract.apply(left, right).ok()?,
            relation,
        })
    }

    /// Adds the fluents that the plan changes in `expression` to `terms`, times `factor`.
    fn add_terms(
        &self,
        expression: &Expression,
        mut factor: Number,
        scope: &Scope,
        terms: &mut Terms,
    ) -> Option<()> {
        let changed = |call: &FunctionCall| Some(self.fluents.changed(&ground(call, scope))?.0);
        let varies = |part: &Expression| part.calls().any(|call| changed(call).is_some());
        match expression {
            _ if !varies(expression) => {}
            Expression::Number(_) | Expression::Duration => {}
            Expression::Call(call) => terms.push((changed(call)?, factor)),
            Expression::Operation(operator @ (Operator::Add | Operator::Subtract), operands) => {
                let of_later = operator.apply(Number::ZERO, factor).ok()?;
                for (place, operand) in operands.iter().enumerate() {
                    let factor = if place == 0 { factor } else { of_later };
                    self.add_terms(operand, factor, scope, terms)?;
                }
            }
            Expression::Operation(operator @ (Operator::Multiply | Operator::Divide), operands) => {
                let varying = operands.iter().position(varies)?;
                for (place, operand) in operands.iter().enumerate() {
                    if place == varying {
                        (place == 0 || *operator == Operator::Multiply).then_some(())?;
                    } else {
                        let constant = self.number(operand, scope, false).ok();
                        let constant = constant.filter(|_| !varies(operand))?;
                        factor = operator.apply(factor, constant).ok()?;
                    }
                }
                self.add_terms(&operands[varying], factor, scope, terms)?;
            }
        }
        Some(())
    }
}
