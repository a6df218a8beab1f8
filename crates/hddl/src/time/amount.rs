//! Works out the duration or the cost of a ground action from the expressions in its domain. The
//! arithmetic is exact, and only the result is rounded.

use htnflex_base::Diagnostic;
use htnflex_base::text::quote;
use htnflex_base::time::Time;
use num_traits::{CheckedMul, Signed};

use crate::model::{ActionId, ObjectId, Problem, Term};
use crate::numeric::{
    Amount, Fluent, FunctionCall, Number, Operator, Relation, TICKS, Undefined, spell_number,
};

/// A fraction that has no exact [`Time`], such as 1/3, is rounded up to millionths.
const ROUNDED_PARTS: i128 = 1_000_000;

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

/// An action with its arguments, in a state.
pub struct Instance<'a> {
    pub problem: &'a Problem,
    pub action: ActionId,
    pub args: &'a [ObjectId],
    /// The value of each fluent as the action starts.
    pub state: &'a dyn Fn(&Fluent) -> Option<Number>,
}

impl Instance<'_> {
    /// The duration that `:duration` allows and that is nearest to the `printed` one.
    ///
    /// Without that it is the least, with two exceptions as far as the upper bound permits. Validators
    /// need a gap between an action's start and its end, so a range gives at least [`Time::GAP`]. A
    /// range that starts at 0 gives 1. A plain action takes no time.
    ///
    /// # Errors
    /// If a bound has no value, or the bounds allow no duration.
    pub fn duration(&self, printed: Option<Time>) -> Result<Time, Diagnostic> {
        let Some(bounds) = &self.problem[self.action].duration else {
            return Ok(Time::ZERO);
        };
        let (mut least, mut most) = (None, None::<Number>);
        for (relation, amount) in bounds {
            let fault = |why: String| self.fault("duration", amount, &why);
            let value = self.value("duration", amount)?;
            if *relation != Relation::AtLeast {
                if value.is_negative() {
                    return Err(fault(format!("is negative: {}", spell_number(value))));
                }
                most = Some(most.map_or(value, |most| most.min(value)));
            }
            if *relation != Relation::AtMost && least.is_none_or(|(least, _)| value > least) {
                least = Some((value.max(Number::ZERO), amount));
            }
            if let Some(((least, _), most)) = least.zip(most)
                && least > most
            {
                let (least, most) = (spell_number(least), spell_number(most));
                let why = format!("is contradictory: at least {least}, and at most {most}");
                return Err(fault(why));
            }
        }
        let least = least.map(|(value, amount)| self.time("duration", value, amount));
        let wish = match (least.transpose()?.unwrap_or_default(), printed) {
            (least, Some(printed)) => printed.as_stored().clamp(least, Time::MAX_DURATION),
            (Time::ZERO, None) => Time::ONE,
            (least, None) => least.max(Time::GAP),
        };
        Ok(most.and_then(time).map_or(wish, |most| most.min(wish)))
    }

    /// The sum of the action's costs.
    pub(super) fn cost(&self) -> Result<Time, Diagnostic> {
        let (costs, mut sum) = (&self.problem[self.action].costs, Number::ZERO);
        for amount in costs {
            let total = Operator::Add.apply(sum, self.value("cost", amount)?);
            sum = total.map_err(|cause| self.undefined("cost", amount, &cause))?;
        }
        (costs.first()).map_or(Ok(Time::ZERO), |amount| self.time("cost", sum, amount))
    }

    fn time(&self, what: &str, value: Number, amount: &Amount) -> Result<Time, Diagnostic> {
        if value.is_negative() {
            let why = format!("is negative: {}", spell_number(value));
            return Err(self.fault(what, amount, &why));
        }
        time(value).ok_or_else(|| {
            let why = format!("is {value}, and the limit is {}", Time::MAX_DURATION);
            self.fault(what, amount, &why)
        })
    }

    /// Evaluates `amount`, which an error calls the `what` of the action.
    fn value(&self, what: &str, amount: &Amount) -> Result<Number, Diagnostic> {
        let mut look_up = |call: &FunctionCall| {
            let fluent = call.ground(|term| match term {
                Term::Object(object) => object,
                Term::Variable(id) => self.args.get(id.index()).copied().unwrap_or_default(),
            });
            (self.state)(&fluent).ok_or(Undefined::Missing(fluent))
        };
        let value = amount.expression.value(Number::ZERO, &mut look_up);
        value.map_err(|cause| self.undefined(what, amount, &cause))
    }

    fn undefined(&self, what: &str, amount: &Amount, cause: &Undefined) -> Diagnostic {
        let why = match cause {
            Undefined::Missing(fluent) | Undefined::Conflict(fluent) => {
                let fluent = quote(&fluent.spell(self.problem));
                format!("is missing: `:init` gives {fluent} no value")
            }
            Undefined::DivisionByZero => "has a division by zero".to_owned(),
            Undefined::Overflow => "needs more than 38 digits to be exact".to_owned(),
        };
        self.fault(what, amount, &why)
    }

    fn fault(&self, what: &str, amount: &Amount, why: &str) -> Diagnostic {
        let name = &self.problem[self.action].name;
        let subject = quote(&self.problem.spell(name, self.args));
        (self.problem).diagnostic(amount.spot, format!("the {what} of {subject} {why}"))
    }
}
