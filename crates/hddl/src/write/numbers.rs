//! Writes functions, their initial values, comparisons and updates.

use std::cmp::Ordering;

use super::writer::Writer;
use crate::model::Problem;
use crate::numeric::{
    Comparison, Expression, FunctionCall, Number, Undefined, Update, spell_number,
};

/// A comparison that has no variables, as HDDL.
pub fn comparison(model: &Problem, comparison: &Comparison) -> String {
    let mut writer = Writer::new(model);
    writer.comparison(comparison);
    writer.text
}

/// Says why a comparison without variables is not as `wanted`, given the `values` of its sides: "`(battery
/// r1)` is 20, and 30 are needed".
pub fn failed_comparison(
    model: &Problem,
    comparison: &Comparison,
    wanted: bool,
    values: Result<[Number; 2], Undefined>,
) -> String {
    let values = match values {
        Ok(values) => values.map(spell_number),
        Err(cause) => return cause.spell(model),
    };
    // The side that changes is the subject of the sentence.
    let rank = |side: &Expression| {
        side.calls()
            .map(|call| model[call.function].is_fluent)
            .max()
    };
    let side = usize::from(rank(&comparison.sides[1]) > rank(&comparison.sides[0]));
    let mut subject = Writer::new(model);
    subject.expression(&comparison.sides[side]);
    let (value, bound) = (&values[side], &values[1 - side]);
    let (less, more) = [
        (Ordering::Less, Ordering::Greater),
        (Ordering::Greater, Ordering::Less),
    ][side];
    let will_do = |ordering| comparison.relation.admits(ordering) == wanted;
    let need = match [less, Ordering::Equal, more].map(will_do) {
        [false, true, true] => format!("{bound} are needed"),
        [false, false, _] => format!("more than {bound} are needed"),
        [true, true, _] => format!("at most {bound} are allowed"),
        [true, false, false] => format!("it must be below {bound}"),
        [false, true, false] => format!("it must be {bound}"),
        [true, false, true] => "it must not be".to_owned(),
    };
    format!("`{}` is {value}, and {need}", subject.text)
}

impl Writer<'_> {
    /// Writes the section `:functions`, if the model has numbers.
    pub(super) fn functions(&mut self) {
        let model = self.model;
        if !model.has_numbers() {
            return;
        }
        self.put(["  "]);
        self.list(
            ":functions",
            "\n    ",
            &model.functions,
            |this, function| {
                this.list(&function.name, " ", 0..function.arity, |this, place| {
                    this.put([&format!("?x{place}")]);
                });
            },
        );
        self.put(["\n"]);
    }

    /// Writes the entries of `:init` that give functions their values, if the model has numbers.
    pub(super) fn initial_values(&mut self) {
        let model = self.model;
        if !model.has_numbers() {
            return;
        }
        for function in &model.functions {
            let mut values = Vec::from_iter(&function.values);
            values.sort_unstable();
            for (args, &value) in values {
                let fluent = model.spell(&function.name, args);
                self.put(["\n    (= (", &fluent, ") ", &spell_number(value), ")"]);
            }
        }
    }

    pub(super) fn comparison(&mut self, comparison: &Comparison) {
        let keyword = comparison.relation.keyword();
        self.list(keyword, " ", &comparison.sides, Self::expression);
    }

    pub(super) fn update(&mut self, update: &Update) {
        self.put(["(", update.kind.keyword(), " "]);
        self.function_call(&update.target);
        self.put([" "]);
        self.expression(&update.amount);
        self.put([")"]);
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Number(number) => self.put([&spell_number(*number)]),
            Expression::Call(call) => self.function_call(call),
            Expression::Duration => match self.duration {
                Some(duration) => self.expression(duration),
                None => self.put(["?duration"]),
            },
            // PDDL's operators take two operands.
            Expression::Operation(operator, operands) => {
                for _ in 1..operands.len() {
                    self.put(["(", operator.keyword(), " "]);
                }
                self.expression(&operands[0]);
                for operand in &operands[1..] {
                    self.put([" "]);
                    self.expression(operand);
                    self.put([")"]);
                }
            }
        }
    }

    fn function_call(&mut self, call: &FunctionCall) {
        self.call(&self.model[call.function].name, &call.args);
    }
}
