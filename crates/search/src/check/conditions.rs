//! Finds conditions of one declaration that contradict each other.

use htnflex_base::Diagnostic;
use htnflex_hddl::model::{Atom, Formula, Subtask, Symbol, Term};

use super::classes::Classes;
use super::knowledge::{Claim, Knowledge};
use crate::compile::split;
use crate::declaration::Declaration;

/// Looks for a contradiction among the conditions of `within`. If there is none, it adds the static
/// preconditions of the actions that `within` calls, and looks again.
pub fn contradiction(classes: &Classes, within: &Declaration) -> Option<Diagnostic> {
    let model = within.model;
    let mut claims = split(within.condition, true);
    if let Err(index) = Knowledge::new(classes, within, &claims) {
        let cause = explain(classes, within, &claims, index);
        let spot = model.spot_of(claims[index].0, within.spot);
        return Some(model.diagnostic(spot, format!("{}: {cause}", within.never())));
    }
    let own = claims.len();
    let subtasks = within.subtasks().iter();
    let inherited: Vec<_> = subtasks
        .flat_map(|call| static_needs(within, call))
        .collect();
    claims.extend(
        inherited
            .iter()
            .map(|(formula, value, _)| (formula, *value)),
    );
    let index = Knowledge::new(classes, within, &claims).err()?;
    let fails_alone = |subtask: &Subtask| match subtask.symbol {
        Symbol::Action(id) => {
            contradiction(classes, &Declaration::of_action(model, id, &model[id])).is_some()
        }
        Symbol::Task(_) => false,
    };
    if within.subtasks().iter().any(fails_alone) {
        return None;
    }
    let message = format!(
        "{}: {}",
        within.never(),
        explain(classes, within, &claims, index)
    );
    let subtask = index.checked_sub(own).map(|need| inherited[need].2.spot);
    let spot = subtask.unwrap_or_else(|| model.spot_of(claims[index].0, within.spot));
    let hint = "this counts what its actions need of equality and of static predicates";
    Some(model.diagnostic(spot, message).hint(hint))
}

/// The equalities and static literals that the action of `subtask` needs, written with the caller's
/// variables.
fn static_needs<'a>(
    within: &Declaration,
    subtask: &'a Subtask,
) -> Vec<(Formula, bool, &'a Subtask)> {
    let model = within.model;
    let Symbol::Action(action) = subtask.symbol else {
        return Vec::new();
    };
    let claims = split(&model[action].precondition, true);
    let term = |term: &Term| match term {
        Term::Variable(id) => subtask.args[id.index()],
        Term::Object(_) => *term,
    };
    let needs = claims.into_iter().filter_map(|(formula, is_true)| {
        let formula = match formula {
            Formula::Equal(a, b) => Formula::Equal(term(a), term(b)),
            Formula::Atom(atom) if !model[atom.predicate].is_fluent => Formula::Atom(Atom {
                args: atom.args.iter().map(term).collect(),
                ..*atom
            }),
            _ => return None,
        };
        Some((formula, is_true, subtask))
    });
    needs.collect()
}

/// Says what the claim at `index` contradicts.
fn explain(classes: &Classes, within: &Declaration, claims: &[Claim], index: usize) -> String {
    let spell = |(formula, is_true): Claim| match formula {
        Formula::Atom(atom) => Some(within.spell_atom(atom, is_true)),
        Formula::Equal(a, b) => Some(within.spell("=", &[*a, *b], is_true)),
        _ => None,
    };
    let fails = |claims: &[Claim]| Knowledge::new(classes, within, claims).is_err();
    let claim = claims[index];
    let subject = spell(claim).unwrap_or_else(|| "the condition here".into());
    if fails(&[claim]) {
        return format!("{subject} is never true");
    }
    let other = claims.iter().find(|&&other| fails(&[other, claim]));
    let other = other.and_then(|&other| spell(other));
    let other = other.unwrap_or_else(|| "the other conditions".into());
    format!("{subject} contradicts {other}")
}
