//! Reads numeric functions and their initial values, comparisons, updates, durations and action costs.
//!
//! A *counter* is a function without arguments that actions only increase and that nothing reads. It is
//! left out of the model if it is the plan's cost, as `total-cost` is, or if it is not even declared. Most
//! runs use no costs, so errors in them are kept back until a run does.

use std::sync::Arc;

use htnflex_base::text::{counted, quote};
use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::reader::Reader;
use super::sexp::{Items, Sexp};
use super::unknown::Position;
use super::unsupported::{CHANGING_COSTS, CONDITIONAL_COSTS, CONTINUOUS_EFFECTS, OBJECT_FLUENTS};
use crate::model::{Action, Effect, Formula, FunctionId, Term};
use crate::numeric::{
    Amount, Comparison, Expression, Function, FunctionCall, Moment, Number, Operator, Relation,
    Update, UpdateKind, parse_number,
};
use crate::read::names::{Folded, Names};

const TOTAL_COST: &str = "total-cost";

/// The function that `item` calls. One without arguments needs no parentheses.
fn function_name(item: Sexp<'_>) -> Option<&str> {
    item.head().or(item.word())
}

fn update_kind(item: Sexp) -> Option<UpdateKind> {
    (UpdateKind::ALL.into_iter()).find(|kind| item.starts_with(kind.keyword()))
}

fn relation(item: Sexp) -> Option<Relation> {
    (Relation::ALL.into_iter()).find(|relation| item.starts_with(relation.keyword()))
}

fn operator(item: Sexp) -> Option<Operator> {
    (Operator::ALL.into_iter()).find(|operator| item.starts_with(operator.keyword()))
}

/// The function that `item` raises, if it is an `increase` of one without arguments.
pub fn raised(item: Sexp<'_>) -> Option<&str> {
    let [increase, function, _] = item.items().exactly()?;
    function_name(function).filter(|_| increase.is("increase") && function.tail().next().is_none())
}

/// The functions that `item` uses directly, other than by raising one without arguments.
fn operand_names(item: Sexp<'_>) -> impl Iterator<Item = &str> {
    let is_numeric =
        update_kind(item).is_some() || relation(item).is_some() || operator(item).is_some();
    let operands = item.tail().skip(usize::from(raised(item).is_some()));
    let operands = operands.take_while(move |_| is_numeric);
    operands.filter_map(function_name)
}

impl<'a> Reader<'a> {
    /// Declares the functions, and finds the counters and the plan's cost. That is the function in the
    /// `:metric`, or else `total-cost`.
    pub(super) fn declare_functions(&mut self, domain: &Outline<'a>, problem: &Outline<'a>) {
        for item in domain.all(":functions").flat_map(Sexp::tail) {
            let id = FunctionId::new(self.model.functions.len());
            if let Some(name) = item.head()
                && self.numbers.functions.declare(name, id).is_ok()
            {
                let (words, spot) = (item.tail().filter_map(Sexp::word), self.spot(item));
                self.model.functions.push(Function {
                    name: name.into(),
                    arity: words.filter(|word| word.starts_with('?')).count(),
                    is_fluent: false,
                    is_relevant: false,
                    is_memory: false,
                    values: FxHashMap::default(),
                    spot,
                });
            }
        }
        let all_raised = || domain.define.descendants().filter_map(raised);
        let spellings: Names<_> = all_raised().map(|name| (name, name)).collect();
        let mut metrics = problem.all(":metric").map(Sexp::tail);
        let minimized =
            (metrics.find_map(Items::exactly)).and_then(|[_, goal]| function_name(goal));
        let mut candidates = minimized.into_iter().chain([TOTAL_COST]);
        let cost = candidates.find_map(|name| spellings.get(name));
        self.numbers.cost = cost;

        let texts = [domain.define].into_iter().chain(problem.all(":goal"));
        let operands = texts.flat_map(Sexp::descendants).flat_map(operand_names);
        let used: Names<_> = operands.map(|name| (name, ())).collect();
        let functions = &self.numbers.functions;
        let is_counter = |name: &&str| {
            let is_cost = [cost, Some(TOTAL_COST)].map(|cost| cost.map(Folded));
            used.get(name).is_none()
                && (is_cost.contains(&Some(Folded(name))) || functions.get(name).is_none())
        };
        self.numbers.counters = all_raised()
            .filter(is_counter)
            .map(|name| (name, ()))
            .collect();

        let updates = (domain.define.descendants()).filter(|&item| update_kind(item).is_some());
        for name in updates.filter_map(|item| function_name(item.tail().next()?)) {
            if let Some(function) = functions.get(name)
                && self.numbers.counters.get(name).is_none()
            {
                self.model.functions[function.index()].is_fluent = true;
            }
        }
    }

    /// Completes what the model says of its numbers, once all else is read.
    pub(super) fn settle_numbers(&mut self) {
        let model = &mut self.model;
        if let Some(cost) = self.numbers.functions.get(TOTAL_COST) {
            let cost = &mut model.functions[cost.index()];
            if cost.is_fluent && cost.arity == 0 {
                cost.values.entry([].into_iter().collect()).or_default();
            }
        }
        let comparisons = model.conditions().flat_map(Formula::comparisons);
        let calls = (comparisons.flat_map(Comparison::calls))
            .chain(model.actions.iter().flat_map(Action::duration_calls));
        let mut relevant: Vec<FunctionId> = calls.map(|call| call.function).collect();
        let mut sources = vec![Vec::new(); model.functions.len()];
        for update in model.actions.iter().flat_map(Action::updates) {
            // Even the update of a tally fails if it divides by zero.
            let list = if update.divides() {
                &mut relevant
            } else {
                &mut sources[update.target.function.index()]
            };
            list.extend(update.amount.calls().map(|call| call.function));
        }
        while let Some(function) = relevant.pop() {
            model.functions[function.index()].is_relevant = true;
            relevant.append(&mut sources[function.index()]);
        }
        for action in &mut model.actions {
            let is_fluent = |call: &FunctionCall| model.functions[call.function.index()].is_fluent;
            let varies = action.duration_calls().any(is_fluent) || action.reads_duration();
            let has_updates = action.updates().next().is_some();
            (action.has_varying_duration, action.has_updates) = (varies, has_updates);
        }
    }

    /// Runs `read` with its errors kept back.
    fn for_costs(&mut self, read: impl FnOnce(&mut Self)) {
        let flags = (self.scope.is_damaged, self.scope.lacks_variable);
        std::mem::swap(&mut self.report, &mut self.numbers.cost_report);
        self.numbers.is_in_cost = true;
        read(self);
        self.numbers.is_in_cost = false;
        std::mem::swap(&mut self.report, &mut self.numbers.cost_report);
        (self.scope.is_damaged, self.scope.lacks_variable) = flags;
    }

    /// Whether the operands of `item`, which starts with `=`, `<` or `>`, are numbers and not objects or
    /// the ids of subtasks.
    pub(super) fn compares_numbers(&self, item: Sexp<'a>) -> bool {
        item.tail().any(|operand| {
            operand.word().is_none_or(|word| {
                self.objects.get(word).is_none()
                    && (parse_number(word).is_some() || self.numbers.functions.get(word).is_some())
            })
        })
    }

    pub(super) fn numeric_comparison(&mut self, item: Sexp<'a>) -> Option<Formula> {
        let relation = relation(item)?;
        let shape = format!("({} NUMBER NUMBER)", relation.keyword());
        let [left, right] = self.operands(item, &shape)?;
        let (left, right) = (self.expression(left), self.expression(right));
        Some(Formula::Compare(Arc::new(Comparison {
            relation,
            sides: [left?, right?],
            moment: Moment::Start,
            spot: self.spot(item),
        })))
    }

    /// Reads a numeric effect, and notes its amount if that is a cost. A counter gives no effect.
    pub(super) fn update(&mut self, item: Sexp<'a>) -> Option<Effect> {
        let kind = update_kind(item)?;
        let shape = format!("({} (FUNCTION ARGUMENT...) AMOUNT)", kind.keyword());
        let [target, amount] = self.operands(item, &shape)?;
        if let Some(name) = raised(item) {
            if self.numbers.cost.map(Folded) == Some(Folded(name)) {
                self.for_costs(|this| this.read_cost(amount));
            }
            if self.numbers.counters.get(name).is_some() {
                return None;
            }
        }
        let (target, amount) = (self.function_call(target), self.expression(amount));
        Some(Effect::Update(Box::new(Update {
            kind,
            target: target?,
            amount: amount?,
            spot: self.spot(item),
        })))
    }

    fn read_cost(&mut self, item: Sexp<'a>) {
        let Some(cost) = self.amount(item) else {
            return;
        };
        let is_fluent = |call: &FunctionCall| self.model[call.function].is_fluent;
        if cost.expression.calls().any(is_fluent) || cost.expression.reads_duration() {
            CHANGING_COSTS.refuse(item, &mut self.report);
        }
        self.scope.costs.push(cost);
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
        } else if item.is("?duration") && self.numbers.has_duration {
            return Some(Expression::Duration);
        }
        let Some(operator) = operator(item) else {
            return self.function_call(item).map(Expression::Call);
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

    fn function_call(&mut self, item: Sexp<'a>) -> Option<FunctionCall> {
        let name = function_name(item);
        let Some(function) = name.and_then(|name| self.numbers.functions.get(name)) else {
            self.report_no_function(item);
            return None;
        };
        *self.numbers.used.entry(function).or_default() |= !self.numbers.is_in_cost;
        let args = self.function_arguments(item, function)?;
        Some(FunctionCall { function, args })
    }

    /// Says why `item` is no number, given that it calls no declared function.
    fn report_no_function(&mut self, item: Sexp<'a>) {
        let is_term = |word: &str| word.starts_with('?') || self.objects.get(word).is_some();
        match function_name(item) {
            _ if item.is("#t") => CONTINUOUS_EFFECTS.refuse(item, &mut self.report),
            _ if item.is("?duration") => {
                let hint = "only the conditions and effects of a `:durative-action` can read it";
                self.report
                    .error(item, "`?duration` has no value here", hint);
            }
            _ if item.word().is_some_and(is_term) => OBJECT_FLUENTS.refuse(item, &mut self.report),
            Some(name) if name.starts_with(char::is_alphabetic) => {
                let (known, hint) = (self.numbers.functions.names(), "declare it in `:functions`");
                self.report.unknown(item, "function", name, known, hint);
            }
            _ => {
                let hint = "write a decimal number, `(FUNCTION ARGUMENT...)`, or `+`, `-`, `*` or `/` of those";
                self.report.expected("a number or a function", item, hint);
            }
        }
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

    /// Reads `(= (FUNCTION OBJECT...) NUMBER)` in `:init`, if the model uses the function.
    pub(super) fn read_value(&mut self, fact: Sexp<'a>) -> Option<()> {
        let name = function_name(fact.tail().next()?)?;
        let Some(function) = self.numbers.functions.get(name) else {
            return self.warn_of_stray_value(fact, name);
        };
        if *self.numbers.used.get(&function)? || self.model.is_durative() {
            return self.set_value(fact, function);
        }
        self.for_costs(|this| _ = this.set_value(fact, function));
        Some(())
    }

    /// Warns of a value for a function that is not declared, where a slip in its name would matter.
    fn warn_of_stray_value(&mut self, fact: Sexp<'a>, name: &str) -> Option<()> {
        let is_counter = self.numbers.counters.get(name).is_some() || name == TOTAL_COST;
        let mut uses = self.numbers.used.values();
        (!is_counter && uses.any(|&is_essential| is_essential)).then(|| {
            let message = || {
                format!(
                    "`:init` gives a value to {}, which is no function",
                    quote(name)
                )
            };
            let hint = "the value is ignored: compare the name with those in `:functions`";
            self.report.warn("stray value", fact, message, hint);
        })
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
