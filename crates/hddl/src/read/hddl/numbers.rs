//! Reads numeric functions and their initial values, durations, and action costs.
//!
//! A *counter* is a function without arguments that actions only increase, such as `total-cost`.
//! Most runs use no costs, so errors in them are kept back until a run does.

use htnflex_base::text::{counted, quote};

use super::outline::Outline;
use super::reader::Reader;
use super::sexp::{Items, Sexp};
use super::unknown::Position;
use super::unsupported::{CHANGING_NUMBERS, CONDITIONAL_COSTS};
use crate::model::{Amount, Expression, Function, FunctionId, Number, Operator, Relation, Term};
use crate::time::parse_number;

/// The function that `item` raises, if it is an `increase` of one without arguments.
pub fn counter(item: Sexp<'_>) -> Option<&str> {
    let [increase, function, _] = item.items().exactly()?;
    let name = function.head().or(function.word());
    name.filter(|_| increase.is("increase") && function.tail().next().is_none())
}

impl<'a> Reader<'a> {
    /// Declares the functions, and finds the counter that is the plan's cost: the one in the
    /// `:metric`, or else `total-cost`.
    pub(super) fn declare_functions(&mut self, domain: &Outline<'a>, problem: &Outline<'a>) {
        for item in domain.all(":functions").flat_map(Sexp::tail) {
            let id = FunctionId::new(self.model.functions.len());
            if let Some(name) = item.head()
                && self.numbers.functions.declare(name, id).is_ok()
            {
                let words = item.tail().filter_map(Sexp::word);
                self.model.functions.push(Function {
                    name: name.into(),
                    arity: words.filter(|word| word.starts_with('?')).count(),
                    values: rustc_hash::FxHashMap::default(),
                });
            }
        }
        let raised = domain.define.descendants().filter_map(counter);
        self.numbers.counters = raised.map(|name| (name, name)).collect();
        let metric = problem
            .all(":metric")
            .map(Sexp::tail)
            .find_map(Items::exactly);
        let minimized = metric.and_then(|[_, goal]| goal.head().or(goal.word()));
        let mut candidates = minimized.into_iter().chain(["total-cost"]);
        self.numbers.cost = candidates.find_map(|name| self.numbers.counters.get(name));
    }

    /// Runs `read` with its errors kept back.
    fn for_costs(&mut self, read: impl FnOnce(&mut Self)) {
        let flags = (self.scope.is_damaged, self.scope.lacks_variable);
        std::mem::swap(&mut self.report, &mut self.numbers.cost_report);
        read(self);
        std::mem::swap(&mut self.report, &mut self.numbers.cost_report);
        (self.scope.is_damaged, self.scope.lacks_variable) = flags;
    }

    /// Reads `(increase (COUNTER) AMOUNT)`. No condition can read a counter, so the effect matters
    /// only if the counter is the plan's cost.
    pub(super) fn read_increase(&mut self, item: Sexp<'a>) {
        let raised = counter(item).and_then(|name| self.numbers.counters.get(name));
        if let Some(amount) = item.tail().nth(1)
            && raised.is_some_and(|name| self.numbers.cost == Some(name))
        {
            self.for_costs(|this| {
                let amount = this.amount(amount);
                this.scope.costs.extend(amount);
            });
        }
    }

    /// Reports a cost inside `item`, which is a `when` or a `forall`. The action had `count` costs
    /// before it.
    pub(super) fn refuse_costs_since(&mut self, count: usize, item: Sexp<'a>) {
        if self.scope.costs.len() > count {
            CONDITIONAL_COSTS.refuse(item, &mut self.numbers.cost_report);
        }
    }

    /// Adds the bounds that `item`, the value of a `:duration`, states to `bounds`.
    pub(super) fn read_duration(&mut self, item: Sexp<'a>, bounds: &mut Vec<(Relation, Amount)>) {
        const SIGNS: [(&str, Relation, Relation); 3] = [
            ("=", Relation::Exactly, Relation::Exactly),
            (">=", Relation::AtLeast, Relation::AtMost),
            ("<=", Relation::AtMost, Relation::AtLeast),
        ];
        if item.is_empty() || item.starts_with("and") {
            return item
                .tail()
                .for_each(|part| self.read_duration(part, bounds));
        }
        let sign = SIGNS.into_iter().find(|sign| item.starts_with(sign.0));
        let (relation, amount) = match (sign, item.tail().exactly()) {
            (Some((_, relation, _)), Some([left, right])) if left.is("?duration") => {
                (relation, right)
            }
            (Some((_, _, turned)), Some([left, right])) if right.is("?duration") => (turned, left),
            (None, Some([_, bound])) if item.starts_with("at") => {
                return self.read_duration(bound, bounds);
            }
            _ => {
                let hint = "write `(= ?duration NUMBER)`, or bounds with `>=` and `<=`";
                return self.report.expected("a duration", item, hint);
            }
        };
        bounds.extend(self.amount(amount).map(|amount| (relation, amount)));
    }

    fn amount(&mut self, item: Sexp<'a>) -> Option<Amount> {
        Some(Amount {
            expression: self.expression(item)?,
            spot: self.spot(item),
        })
    }

    fn expression(&mut self, item: Sexp<'a>) -> Option<Expression> {
        if let Some(number) = item.word().and_then(parse_number) {
            return Some(Expression::Number(number));
        }
        let operator = match item.head() {
            Some("+") => Operator::Add,
            Some("-") => Operator::Subtract,
            Some("*") => Operator::Multiply,
            Some("/") => Operator::Divide,
            _ => return self.function_call(item),
        };
        let operands = item.tail().map(|operand| self.expression(operand));
        let mut operands: Vec<_> = operands.collect::<Option<_>>()?;
        if operands.len() == 1 && operator == Operator::Subtract {
            operands.insert(0, Expression::Number(Number::ZERO));
        }
        if operands.len() < 2 {
            let message = format!("{} has too few operands", item.describe());
            self.report.error(item, message, "it takes two");
            return None;
        }
        Some(Expression::Operation(operator, operands))
    }

    fn function_call(&mut self, item: Sexp<'a>) -> Option<Expression> {
        let name = item.head().or(item.word());
        let Some(name) = name.filter(|name| name.starts_with(char::is_alphabetic)) else {
            let hint = "write a decimal number, `(FUNCTION ARGUMENT...)`, or `+`, `-`, `*` or `/` of those";
            self.report.expected("a number or a function", item, hint);
            return None;
        };
        if self.numbers.counters.get(name).is_some() {
            CHANGING_NUMBERS.refuse(item, &mut self.report);
            return None;
        }
        let Some(function) = self.numbers.functions.get(name) else {
            let (known, hint) = (self.numbers.functions.names(), "declare it in `:functions`");
            self.report.unknown(item, "function", name, known, hint);
            return None;
        };
        self.numbers.used.insert(function);
        let args = self.function_arguments(item, function)?;
        Some(Expression::Call(function, args))
    }

    fn function_arguments(&mut self, call: Sexp<'a>, function: FunctionId) -> Option<Vec<Term>> {
        let (Function { name, arity, .. }, given) = (&self.model[function], call.tail().count());
        if given != *arity {
            let (name, wanted) = (quote(name), counted(*arity, "argument"));
            let message = format!("{name} takes {wanted}, not {given}");
            self.report.error(call, message, "see `:functions`");
            return None;
        }
        let term = |argument| self.term(argument, Position::untyped(call));
        call.tail().map(term).collect()
    }

    /// Reads `(= (FUNCTION OBJECT...) NUMBER)` in `:init`, if a duration or a cost uses the
    /// function.
    pub(super) fn read_value(&mut self, fact: Sexp<'a>) -> Option<()> {
        let call = fact.tail().next()?;
        let function = self.numbers.functions.get(call.head().or(call.word())?);
        let function = function.filter(|function| self.numbers.used.contains(function))?;
        if self.model.is_durative() {
            return self.set_value(fact, function);
        }
        self.for_costs(|this| _ = this.set_value(fact, function));
        Some(())
    }

    fn set_value(&mut self, fact: Sexp<'a>, function: FunctionId) -> Option<()> {
        let [call, value] = self.operands(fact, "(= (FUNCTION OBJECT...) NUMBER)")?;
        let Some(number) = value.word().and_then(parse_number) else {
            let hint = "write a decimal number below 10^20";
            self.report.expected("a number", value, hint);
            return None;
        };
        let objects = self.function_arguments(call, function)?.into_iter();
        let args = objects.filter_map(|term| match term {
            Term::Object(object) => Some(object),
            Term::Variable(_) => None,
        });
        let values = &mut self.model.functions[function.index()].values;
        if values.insert(args.collect(), number)? != number {
            let words: Vec<_> = call.descendants().filter_map(Sexp::word).collect();
            let call = quote(&format!("({})", words.join(" ")));
            let message = format!("{call} has two values");
            self.report.error(fact, message, "remove one of them");
        }
        Some(())
    }
}
