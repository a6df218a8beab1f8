//! The numeric part of the model, which is level 2 of PDDL 2.1 (Fox and Long, JAIR 2003), and its exact
//! arithmetic.
//!
//! A *function* with objects for its arguments has a number as its value, or has no value. Conditions
//! make [`Comparison`]s of such values, and effects make [`Update`]s to them.

use std::cmp::Ordering;

use htnflex_base::time::Time;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Signed, Zero};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{FunctionId, ObjectId, Problem, Spot, Term};

/// An exact fraction.
pub type Number = num_rational::Ratio<i128>;

/// The ticks of a [`Time`] in one unit.
pub(crate) const TICKS: i128 = Time::ONE.ticks().cast_signed();

/// Reads a decimal number as a [`Time`] is read, but with an optional sign.
pub(crate) fn parse_number(text: &str) -> Option<Number> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let number = match digits.parse::<u32>() {
        Ok(whole) => Number::from_integer(whole.into()),
        Err(_) => number_of(Time::parse(digits)?)?,
    };
    Some(if text.starts_with('-') {
        -number
    } else {
        number
    })
}

/// A time as a number, unless it is too large for one.
pub fn number_of(time: Time) -> Option<Number> {
    Some(Number::new(time.ticks().try_into().ok()?, TICKS))
}

/// Writes `number` as a decimal if that is exact, and else as a fraction such as `1/3`.
pub fn spell_number(number: Number) -> String {
    let ticks = number.abs().checked_mul(&TICKS.into());
    let Some(ticks) = ticks.filter(Number::is_integer) else {
        return number.to_string();
    };
    let sign = if number.is_negative() { "-" } else { "" };
    let magnitude = Time::from_ticks(ticks.to_integer().unsigned_abs());
    format!("{sign}{magnitude}")
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    pub name: String,
    pub arity: usize,
    /// Some effect updates it, so its values can change.
    pub is_fluent: bool,
    /// A condition or a duration depends on its values, perhaps by way of other functions. If not, it is
    /// a mere *tally*, of which it only matters whether it has a value.
    pub is_relevant: bool,
    /// The start of a split action notes its duration in it, and the domain does not have it.
    pub is_memory: bool,
    /// Its values in the initial state, by arguments. They are read only if the model uses the function.
    pub values: FxHashMap<SmallVec<[ObjectId; 4]>, Number>,
    pub spot: Spot,
}

/// A function with objects for its arguments, such as `(battery r1)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fluent {
    pub function: FunctionId,
    pub args: SmallVec<[ObjectId; 4]>,
}

impl Fluent {
    pub fn initial_value(&self, problem: &Problem) -> Option<Number> {
        problem[self.function].values.get(&self.args).copied()
    }

    pub fn spell(&self, problem: &Problem) -> String {
        let name = &problem[self.function].name;
        format!("({})", problem.spell(name, &self.args))
    }
}

/// A function with its arguments as a declaration writes them, such as `(battery ?r)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FunctionCall {
    pub function: FunctionId,
    pub args: Vec<Term>,
}

impl FunctionCall {
    /// The fluent that results if `object` replaces each term.
    pub fn ground(&self, object: impl FnMut(Term) -> ObjectId) -> Fluent {
        Fluent {
            function: self.function,
            args: self.args.iter().copied().map(object).collect(),
        }
    }
}

/// Why an expression or an update has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undefined {
    Missing(Fluent),
    DivisionByZero,
    /// One event updates a fluent several times, and the result would depend on their order.
    Conflict(Fluent),
    /// The value exists, but it does not fit into a [`Number`].
    Overflow,
}

impl Undefined {
    /// The cause as a clause of a sentence.
    pub fn spell(&self, problem: &Problem) -> String {
        match self {
            Self::Missing(fluent) => format!("`{}` has no value", fluent.spell(problem)),
            Self::DivisionByZero => "there is a division by zero".to_owned(),
            Self::Conflict(fluent) => {
                format!("`{}` is given two values at once", fluent.spell(problem))
            }
            Self::Overflow => "a number needs more than 38 digits to be exact".to_owned(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Number(Number),
    Call(FunctionCall),
    /// `?duration`, in a durative action.
    Duration,
    /// The operator is applied from left to right, to at least two operands.
    Operation(Operator, Vec<Expression>),
}

impl Expression {
    /// This expression and all inside it, in the order in which they are written.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expression = pending.pop()?;
            if let Self::Operation(_, operands) = expression {
                pending.extend(operands.iter().rev());
            }
            Some(expression)
        })
    }

    pub fn calls(&self) -> impl Iterator<Item = &FunctionCall> {
        self.descendants().filter_map(|part| match part {
            Self::Call(call) => Some(call),
            Self::Number(_) | Self::Duration | Self::Operation(..) => None,
        })
    }

    pub fn reads_duration(&self) -> bool {
        self.descendants().any(|part| *part == Self::Duration)
    }

    /// Replaces the arguments of all calls, in the order in which they are written.
    pub fn substitute(&mut self, replace: &mut impl FnMut(Term) -> Term) {
        match self {
            Self::Call(call) => call.args.iter_mut().for_each(|arg| *arg = replace(*arg)),
            Self::Operation(_, operands) => {
                for operand in operands {
                    operand.substitute(replace);
                }
            }
            Self::Number(_) | Self::Duration => {}
        }
    }

    /// Evaluates the expression, given `?duration` and a way to `look_up` a call.
    ///
    /// # Errors
    /// If a part has no value.
    pub fn value(
        &self,
        duration: Number,
        look_up: &mut impl FnMut(&FunctionCall) -> Result<Number, Undefined>,
    ) -> Result<Number, Undefined> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Call(call) => look_up(call),
            Self::Duration => Ok(duration),
            Self::Operation(operator, operands) => {
                let mut values = operands.iter().map(|part| part.value(duration, look_up));
                let first = values.next().unwrap_or(Ok(Number::ZERO))?;
                values.try_fold(first, |left, right| operator.apply(left, right?))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    pub const ALL: [Self; 4] = [Self::Add, Self::Subtract, Self::Multiply, Self::Divide];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }

    /// # Errors
    /// On a division by zero, or an overflow.
    pub fn apply(self, left: Number, right: Number) -> Result<Number, Undefined> {
        let result = match self {
            Self::Add => left.checked_add(&right),
            Self::Subtract => left.checked_sub(&right),
            Self::Multiply => left.checked_mul(&right),
            Self::Divide if right.is_zero() => return Err(Undefined::DivisionByZero),
            Self::Divide => left.checked_div(&right),
        };
        // The least integer cannot be negated without overflow.
        let result = result.filter(|number| *number.numer() != i128::MIN);
        result.ok_or(Undefined::Overflow)
    }
}

/// A duration or a cost, and where the domain gives it.
#[derive(Clone, Debug)]
pub struct Amount {
    pub expression: Expression,
    pub spot: Spot,
}

/// How the left side of a comparison, or a duration, must relate to the right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Below,
    AtMost,
    Exactly,
    AtLeast,
    Above,
}

impl Relation {
    pub const ALL: [Self; 5] = [
        Self::Below,
        Self::AtMost,
        Self::Exactly,
        Self::AtLeast,
        Self::Above,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Below => "<",
            Self::AtMost => "<=",
            Self::Exactly => "=",
            Self::AtLeast => ">=",
            Self::Above => ">",
        }
    }

    /// Whether it holds between two sides that compare as `ordering` says.
    pub fn admits(self, ordering: Ordering) -> bool {
        match self {
            Self::Below => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Exactly => ordering.is_eq(),
            Self::AtLeast => ordering.is_ge(),
            Self::Above => ordering.is_gt(),
        }
    }
}

/// When a durative action asks for a condition or has an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    Start,
    Throughout,
    End,
}

/// A numeric condition. It is false if a side has no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub relation: Relation,
    pub sides: [Expression; 2],
    /// Unless this is the start, the comparison sees the updates that its action's start has made.
    pub moment: Moment,
    pub spot: Spot,
}

impl Comparison {
    pub fn calls(&self) -> impl Iterator<Item = &FunctionCall> {
        self.sides.iter().flat_map(Expression::calls)
    }

    /// The arguments of its calls, in the order in which they are written.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.calls().flat_map(|call| &call.args).copied()
    }

    /// A copy in which each of [`Self::terms`] is replaced in turn.
    #[must_use]
    pub fn substituted(&self, mut replace: impl FnMut(Term) -> Term) -> Self {
        let mut copy = self.clone();
        for side in &mut copy.sides {
            side.substitute(&mut replace);
        }
        copy
    }

    /// Whether it depends on more than the state before its action.
    pub fn looks_inside_action(&self) -> bool {
        self.moment != Moment::Start || self.sides.iter().any(Expression::reads_duration)
    }

    /// Whether its value can differ between two states.
    pub fn is_fluent(&self, problem: &Problem) -> bool {
        self.sides.iter().any(Expression::reads_duration)
            || self.calls().any(|call| problem[call.function].is_fluent)
    }
}

/// A numeric effect. An action is not applicable if the result has no value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Update {
    pub kind: UpdateKind,
    pub target: FunctionCall,
    pub amount: Expression,
    pub spot: Spot,
}

impl Update {
    /// The target, and then the calls in the amount.
    pub fn calls(&self) -> impl Iterator<Item = &FunctionCall> {
        std::iter::once(&self.target).chain(self.amount.calls())
    }

    pub fn substitute(&mut self, mut replace: impl FnMut(Term) -> Term) {
        for arg in &mut self.target.args {
            *arg = replace(*arg);
        }
        self.amount.substitute(&mut replace);
    }

    /// Whether the update may fail for some values of the functions that its amount reads.
    pub fn divides(&self) -> bool {
        let is_division = |part: &Expression| match part {
            Expression::Operation(Operator::Divide, operands) => {
                (operands[1..].iter()).any(|divisor| !matches!(divisor, Expression::Number(_)))
            }
            _ => false,
        };
        self.kind == UpdateKind::ScaleDown || self.amount.descendants().any(is_division)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UpdateKind {
    Assign,
    Increase,
    Decrease,
    ScaleUp,
    ScaleDown,
}

impl UpdateKind {
    pub const ALL: [Self; 5] = [
        Self::Assign,
        Self::Increase,
        Self::Decrease,
        Self::ScaleUp,
        Self::ScaleDown,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Assign => "assign",
            Self::Increase => "increase",
            Self::Decrease => "decrease",
            Self::ScaleUp => "scale-up",
            Self::ScaleDown => "scale-down",
        }
    }

    /// Whether such updates give the same result in any order.
    pub fn is_additive(self) -> bool {
        matches!(self, Self::Increase | Self::Decrease)
    }

    fn operator(self) -> Option<Operator> {
        match self {
            Self::Assign => None,
            Self::Increase => Some(Operator::Add),
            Self::Decrease => Some(Operator::Subtract),
            Self::ScaleUp => Some(Operator::Multiply),
            Self::ScaleDown => Some(Operator::Divide),
        }
    }
}

/// The value of `fluent` after one event has made all these `updates`, each with its amount.
///
/// # Errors
/// If an update needs the `old` value and there is none, if the updates conflict, or if their arithmetic
/// fails.
pub fn updated(
    fluent: &Fluent,
    old: Option<Number>,
    updates: impl IntoIterator<Item = (UpdateKind, Number)>,
) -> Result<Number, Undefined> {
    let missing = || Undefined::Missing(fluent.clone());
    let (mut value, mut first) = (old, None);
    for update @ (kind, amount) in updates {
        let commutes = |earlier: (UpdateKind, Number)| match kind {
            UpdateKind::Assign => earlier == update,
            _ => earlier.0 != UpdateKind::Assign && earlier.0.is_additive() == kind.is_additive(),
        };
        if !commutes(*first.get_or_insert(update)) {
            return Err(Undefined::Conflict(fluent.clone()));
        }
        value = Some(match kind.operator() {
            Some(operator) => operator.apply(value.ok_or_else(missing)?, amount)?,
            None => amount,
        });
    }
    value.ok_or_else(missing)
}
