//! Finds functions that lack values, and comparisons that no action can bring about.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use htnflex_base::text::quote;
use htnflex_base::{Finding, Level};
use htnflex_hddl::model::{Action, Formula, Problem, Term};
use htnflex_hddl::numeric::{
    Comparison, Expression, FunctionCall, Number, Update, UpdateKind, spell_number,
};

use crate::compile::split;
use crate::declaration::Declaration;

pub(super) fn check(model: &Problem, written: &[Declaration], found: &mut Vec<Finding>) {
    // A domain that is read alone has no values at all.
    if model.is_domain_alone {
        return;
    }
    let updates: Vec<&Update> = model.actions.iter().flat_map(Action::updates).collect();
    missing_values(model, written, &updates, found);
    for within in written {
        for (conjunct, wanted) in split(within.condition, true) {
            if let Formula::Compare(comparison) = conjunct
                && let Some(cause) = never_met(model, comparison, wanted, &updates)
            {
                let finding =
                    model.diagnostic(comparison.spot, format!("{}: {cause}", within.never()));
                found.push(Level::Warning.of(finding));
            }
        }
    }
}

/// Reports each function that is used without a value. If only some objects lack one, that may be meant.
fn missing_values(
    model: &Problem,
    written: &[Declaration],
    updates: &[&Update],
    found: &mut Vec<Finding>,
) {
    let assignments = updates
        .iter()
        .filter(|update| update.kind == UpdateKind::Assign);
    let mut settled: BTreeSet<_> = assignments.map(|update| update.target.function).collect();
    for within in written {
        for (call, spot) in within.calls() {
            let function = &model[call.function];
            let (level, subject) = if function.values.is_empty() {
                (Level::Warning, function.name.clone())
            } else if let [Term::Variable(id)] = call.args[..]
                && function.is_fluent
                && let Some(&object) = (model[within.variables[id.index()].kind].members.iter())
                    .find(|&&object| !function.values.contains_key(&[object][..]))
            {
                (
                    Level::Note,
                    format!("({})", model.spell(&function.name, &[object])),
                )
            } else {
                continue;
            };
            if settled.insert(call.function) {
                let message = format!(
                    "{} has no value, and no action assigns one",
                    quote(&subject)
                );
                let hint = "without a value a comparison is false and an update fails: write `(= (FUNCTION OBJECT...) NUMBER)` in `:init`";
                found.push(level.of(model.diagnostic(spot, message).hint(hint)));
            }
        }
    }
}

/// Says why a comparison of one function with a number is never as `wanted`, if no initial value will do and
/// no update can move one towards that number.
fn never_met(
    model: &Problem,
    comparison: &Comparison,
    wanted: bool,
    updates: &[&Update],
) -> Option<String> {
    let (call, bound, is_turned) = match &comparison.sides {
        [Expression::Call(call), Expression::Number(bound)] => (call, bound, false),
        [Expression::Number(bound), Expression::Call(call)] => (call, bound, true),
        _ => return None,
    };
    let function = &model[call.function];
    let will_do = |side: Ordering| {
        comparison
            .relation
            .admits(if is_turned { side.reverse() } else { side })
            == wanted
    };
    // A negated comparison holds where there is no value.
    let sides: BTreeSet<_> = function
        .values
        .values()
        .map(|value| value.cmp(bound))
        .collect();
    let side = *sides
        .first()
        .filter(|&&side| wanted && sides.len() == 1 && !will_do(side))?;
    let mut own = updates
        .iter()
        .filter(|update| update.target.function == call.function);
    let is_stuck = own.all(|update| side.is_ne() && direction(model, update) == Some(side));
    let (place, verb) = match side {
        Ordering::Less => ("below", "raises"),
        Ordering::Equal => ("at", "changes"),
        Ordering::Greater => ("above", "lowers"),
    };
    let (name, bound) = (quote(&function.name), spell_number(*bound));
    is_stuck.then(|| format!("{name} starts {place} {bound}, and no action {verb} it"))
}

/// Whether `update` can only lower its fluent or only raise it, if its text and `:init` tell.
fn direction(model: &Problem, update: &Update) -> Option<Ordering> {
    let is_constant_and_positive = |call: &FunctionCall| {
        let function = &model[call.function];
        !function.is_fluent && function.values.values().all(|value| *value >= Number::ZERO)
    };
    let is_positive = match &update.amount {
        Expression::Number(amount) => *amount >= Number::ZERO,
        Expression::Call(call) => is_constant_and_positive(call),
        Expression::Duration | Expression::Operation(..) => false,
    };
    match update.kind {
        UpdateKind::Increase if is_positive => Some(Ordering::Greater),
        UpdateKind::Decrease if is_positive => Some(Ordering::Less),
        _ => None,
    }
}
