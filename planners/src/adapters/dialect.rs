//! The HDDL that PANDA's parser, which SibylSat has too, refuses or takes for something else.

use htnflex_hddl::model::{Effect, Formula, Problem};

/// The first such feature of `problem`. Of a goal with alternatives, for one, the parser silently
/// keeps only the first.
pub fn beyond_panda(problem: &Problem) -> Option<&'static str> {
    let is_choice = |formula: &Formula, positive| match formula {
        Formula::Or(parts) => positive && parts.len() != 1,
        Formula::And(parts) => !positive && parts.len() != 1,
        other => needs_binding(other, positive),
    };
    if has(&problem.goal.formula, true, &is_choice) {
        return Some("a goal with alternatives, `exists` or `=`");
    }
    let mut actions = problem.actions.iter();
    (actions.any(|action| has_hard_condition(&action.effects)))
        .then_some("`exists` or `=` in the condition of a `when`")
}

fn has_hard_condition(effects: &[Effect]) -> bool {
    effects.iter().any(|effect| match effect {
        Effect::Add(_) | Effect::Delete(_) => false,
        Effect::Forall(_, body) => has_hard_condition(body),
        Effect::When(condition, body) => {
            has(condition, true, &needs_binding) || has_hard_condition(body)
        }
    })
}

/// The parser turns these into parameters and constraints of an action.
fn needs_binding(formula: &Formula, positive: bool) -> bool {
    match formula {
        Formula::Equal(..) | Formula::SortOf(..) => true,
        Formula::Exists(..) => positive,
        Formula::Forall(..) => !positive,
        _ => false,
    }
}

/// Whether a part of `formula` passes `test`, which is told whether an even number of `not`s stands
/// above that part.
fn has(formula: &Formula, positive: bool, test: &impl Fn(&Formula, bool) -> bool) -> bool {
    let inside = positive != matches!(formula, Formula::Not(_));
    test(formula, positive) || formula.parts().iter().any(|part| has(part, inside, test))
}
