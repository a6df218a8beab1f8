//! Works out the duration or the cost of a ground action from the expressions in its domain. The
//! arithmetic is exact, and only the result is rounded.

use htnflex_base::Diagnostic;
use htnflex_base::text::quote;
use htnflex_base::time::Time;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Signed, Zero};
use smallvec::SmallVec;

use crate::model::{
    ActionId, Amount, Expression, Number, ObjectId, Operator, Problem, Relation, Term,
};

/// The ticks of a [`Time`] in one unit.
const TICKS: i128 = Time::ONE.ticks().cast_signed();
/// A fraction that has no exact [`Time`], such as 1/3, is rounded up to millionths.
const ROUNDED_PARTS: i128 = 1_000_000;

/// Reads a decimal number as a [`Time`] is read, but with an optional sign.
pub(crate) fn parse_number(text: &str) -> Option<Number> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let number = match digits.parse::<u32>() {
        Ok(whole) => Number::from_integer(whole.into()),
        Err(_) => Number::new(Time::parse(digits)?.ticks().try_into().ok()?, TICKS),
    };
    Some(if text.starts_with('-') {
        -number
    } else {
        number
    })
}

/// Converts `number`, which is not negative. Returns `None` if it is past the limit on a duration.
fn time(mut number: Number) -> Option<Time> {
    if TICKS % number.denom() != 0 {
        let parts = number.checked_mul(&ROUNDED_PARTS.into())?.to_integer();
        let parts = parts.checked_add(1)?;
        number = Number::new(parts, ROUNDED_PARTS);
    }
    let ticks = number.checked_mul(&TICKS.into())?.to_integer();
    let time = Time::from_ticks(ticks.unsigned_abs());
    (time <= Time::MAX_DURATION).then(|| time.as_stored())
}

fn spell(number: Number) -> String {
    let sign = if number.is_negative() { "-" } else { "" };
    time(number.abs()).map_or_else(|| number.to_string(), |time| format!("{sign}{time}"))
}

/// An action with its arguments.
pub(super) struct Instance<'a> {
    pub problem: &'a Problem,
    pub action: ActionId,
    pub args: &'a [ObjectId],
}

impl Instance<'_> {
    /// The least duration that `:duration` allows, with two exceptions as far as the upper bound
    /// permits. Validators need a gap between an action's start and its end, so a range gives at
    /// least [`Time::GAP`]. A range that starts at 0 gives 1. A plain action takes no time.
    pub fn duration(&self) -> Result<Time, Diagnostic> {
        let Some(bounds) = &self.problem[self.action].duration else {
            return Ok(Time::ZERO);
        };
        let (mut least, mut most) = (None, None::<Number>);
        for (relation, amount) in bounds {
            let fault = |why: String| self.fault("duration", amount, &why);
            let value = self.value(&amount.expression).map_err(fault)?;
            if *relation != Relation::AtLeast {
                if value.is_negative() {
                    return Err(fault(format!("is negative: {}", spell(value))));
                }
                most = Some(most.map_or(value, |most| most.min(value)));
            }
            if *relation != Relation::AtMost && least.is_none_or(|(least, _)| value > least) {
                least = Some((value.max(Number::ZERO), amount));
            }
            if let Some(((least, _), most)) = least.zip(most)
                && least > most
            {
                let (least, most) = (spell(least), spell(most));
                let why = format!("is contradictory: at least {least}, and at most {most}");
                return Err(fault(why));
            }
        }
        let wish = match least.filter(|(value, _)| value.is_positive()) {
            Some((value, amount)) => self.time("duration", value, amount)?.max(Time::GAP),
            None => Time::ONE,
        };
        Ok(most.and_then(time).map_or(wish, |most| most.min(wish)))
    }

    /// The sum of the action's costs.
    pub fn cost(&self) -> Result<Time, Diagnostic> {
        let (costs, mut sum) = (&self.problem[self.action].costs, Number::ZERO);
        for amount in costs {
            let value = self.value(&amount.expression);
            let total = value.and_then(|value| apply(Operator::Add, sum, value));
            sum = total.map_err(|why| self.fault("cost", amount, &why))?;
        }
        (costs.first()).map_or(Ok(Time::ZERO), |amount| self.time("cost", sum, amount))
    }

    fn time(&self, what: &str, value: Number, amount: &Amount) -> Result<Time, Diagnostic> {
        if value.is_negative() {
            return Err(self.fault(what, amount, &format!("is negative: {}", spell(value))));
        }
        time(value).ok_or_else(|| {
            let why = format!("is {value}, and the limit is {}", Time::MAX_DURATION);
            self.fault(what, amount, &why)
        })
    }

    fn fault(&self, what: &str, amount: &Amount, why: &str) -> Diagnostic {
        let name = &self.problem[self.action].name;
        let subject = quote(&self.problem.spell(name, self.args));
        (self.problem).diagnostic(amount.spot, format!("the {what} of {subject} {why}"))
    }

    /// Evaluates `expression`. An error is the rest of a sentence that starts with "the duration of
    /// the action" or "the cost of the action".
    fn value(&self, expression: &Expression) -> Result<Number, String> {
        match expression {
            Expression::Number(number) => Ok(*number),
            Expression::Call(function, terms) => {
                let object = |term: &Term| match *term {
                    Term::Object(object) => Some(object),
                    Term::Variable(variable) => self.args.get(variable.index()).copied(),
                };
                let args: SmallVec<[_; 4]> = terms.iter().filter_map(object).collect();
                let function = &self.problem[*function];
                function.values.get(&args).copied().ok_or_else(|| {
                    let call = format!("({})", self.problem.spell(&function.name, &args));
                    format!("is missing: `:init` gives {} no value", quote(&call))
                })
            }
            Expression::Operation(operator, operands) => {
                let mut values = operands.iter().map(|operand| self.value(operand));
                let first = values.next().unwrap_or(Ok(Number::ZERO))?;
                values.try_fold(first, |left, right| apply(*operator, left, right?))
            }
        }
    }
}

fn apply(operator: Operator, left: Number, right: Number) -> Result<Number, String> {
    let result = match operator {
        Operator::Add => left.checked_add(&right),
        Operator::Subtract => left.checked_sub(&right),
        Operator::Multiply => left.checked_mul(&right),
        Operator::Divide if right.is_zero() => return Err("has a division by zero".into()),
        Operator::Divide => left.checked_div(&right),
    };
    // The least integer cannot be negated without overflow.
    let result = result.filter(|number| *number.numer() != i128::MIN);
    result.ok_or_else(|| "needs more than 38 digits to be exact".into())
}
