//! The part of a ground action that reads and changes numbers.

use htnflex_hddl::model::{ActionId, Problem};
use htnflex_hddl::numeric::{
    Comparison, Expression, Fluent, Moment, Number, Operator, Undefined, UpdateKind,
};

use crate::domains::Binding;
use crate::ground::{GroundCondition, GroundLiteral, GroundState, GroundUpdate};
use crate::ids::ValuationId;
use crate::state_space::{Numbers, Readings, Updates, ground};

/// A number that fits more copies of an action than this counts as no limit on it.
const MOST_COPIES: i128 = 256;

/// The facts and numbers in which an op's conditions are judged.
pub(super) struct Snapshot<'s, Facts> {
    pub is_true: Facts,
    pub numbers: &'s Numbers<'s>,
    pub readings: Readings,
}

impl<Facts: Fn(GroundLiteral) -> bool> GroundState for Snapshot<'_, Facts> {
    fn has(&self, literal: GroundLiteral) -> bool {
        (self.is_true)(literal)
    }

    fn compares(&self, comparison: &Comparison) -> bool {
        self.numbers.holds(comparison, &[], &self.readings)
    }
}

/// An action that has updates, or a duration that varies.
pub(super) struct NumericAction {
    pub action: ActionId,
    pub args: Binding,
    /// The updates of its start, and those of its end.
    pub updates: [Vec<GroundUpdate>; 2],
}

impl NumericAction {
    /// Makes its updates. Returns what its conditions read and the valuation after it, unless its duration
    /// or an update has no value.
    pub fn perform(
        &self,
        numbers: &mut Numbers,
        before: ValuationId,
        is_true: impl Fn(GroundLiteral) -> bool,
    ) -> Option<(Readings, ValuationId)> {
        let mut readings = numbers.begin((self.action, &self.args), None, before)?;
        let mut make = |event: &[GroundUpdate], readings: Readings| {
            let is_true = &is_true;
            let snapshot = Snapshot {
                is_true,
                numbers,
                readings,
            };
            let mut updates = Updates::new();
            for own in event.iter().filter(|own| own.condition.holds(&snapshot)) {
                numbers.collect(&own.update, &[], &readings, &mut updates);
            }
            numbers.after(readings.started, updates)
        };
        readings.started = make(&self.updates[0], readings)?;
        Some((readings, make(&self.updates[1], readings)?))
    }

    /// The numbers that its start changes and its end changes back. Each comes with how many copies of the
    /// action the comparisons among `conditions` let run at once in the initial state.
    pub fn borrowed(
        &self,
        problem: &Problem,
        conditions: &[GroundCondition],
    ) -> Vec<(Fluent, i128)> {
        let change = |own: &GroundUpdate| {
            let amount = initial_value(problem, &own.update.amount, None).ok()?;
            let fluent = ground(&own.update.target, &[]);
            match own.update.kind {
                UpdateKind::Increase => Some((fluent, amount)),
                UpdateKind::Decrease => Some((fluent, -amount)),
                UpdateKind::Assign | UpdateKind::ScaleUp | UpdateKind::ScaleDown => None,
            }
        };
        let returned: Vec<_> = self.updates[1].iter().filter_map(change).collect();
        let copies = |(fluent, amount): (Fluent, Number)| {
            returned
                .contains(&(fluent.clone(), -amount))
                .then_some(())?;
            let fails_beside = |others: &i128| {
                conditions.iter().any(|condition| {
                    let GroundCondition::Compare(comparison, wanted) = condition else {
                        return false;
                    };
                    let running = others + i128::from(comparison.moment != Moment::Start);
                    let shift = Operator::Multiply
                        .apply(amount, running.into())
                        .unwrap_or_default();
                    let holds =
                        |shift| holds_shifted(problem, comparison, (&fluent, shift)) == *wanted;
                    holds(Number::ZERO) && !holds(shift)
                })
            };
            let copies = (1..MOST_COPIES).find(fails_beside)?;
            Some((fluent, copies))
        };
        self.updates[0]
            .iter()
            .filter_map(change)
            .filter_map(copies)
            .collect()
    }
}

/// Whether `comparison` holds in the initial state, if one fluent is shifted by an amount.
fn holds_shifted(problem: &Problem, comparison: &Comparison, shift: (&Fluent, Number)) -> bool {
    match comparison
        .sides
        .each_ref()
        .map(|side| initial_value(problem, side, Some(shift)))
    {
        [Ok(left), Ok(right)] => comparison.relation.admits(left.cmp(&right)),
        _ => false,
    }
}

fn initial_value(
    problem: &Problem,
    expression: &Expression,
    shift: Option<(&Fluent, Number)>,
) -> Result<Number, Undefined> {
    expression.value(Number::ZERO, &mut |call| {
        let fluent = ground(call, &[]);
        let shift = shift
            .filter(|&(own, _)| *own == fluent)
            .map(|(_, amount)| amount);
        let value = fluent
            .initial_value(problem)
            .ok_or(Undefined::Missing(fluent))?;
        Operator::Add.apply(value, shift.unwrap_or_default())
    })
}
