//! Strikes the numbers from a model, for programs and proofs that know none.

use crate::model::{Effect, Formula, Problem};
use crate::read::{all, any, constant};

impl Problem {
    /// The same problem with no functions, in which each comparison has the value that its condition
    /// wants. Every plan of this problem is a plan of that one, and all ids stay.
    ///
    /// Returns `None` if a comparison decides which facts an action changes, since no value would do then.
    pub fn without_numbers(&self) -> Option<Self> {
        let mut model = self.clone();
        model.functions.clear();
        model.halves.clear();
        for action in &mut model.actions {
            relax(&mut action.precondition, true);
            strike_updates(&mut action.effects)?;
            strike_updates(&mut action.undone)?;
            (action.duration, action.costs, action.start_updates) = Default::default();
            action.has_updates = false;
            action.has_varying_duration = false;
        }
        let methods = model.methods.iter_mut().map(|method| &mut method.network);
        for network in methods.chain([&mut model.root]) {
            relax(&mut network.precondition, true);
        }
        relax(&mut model.goal.formula, true);
        Some(model)
    }
}

/// Gives each comparison in `formula` the value that helps it to be `wanted`, and simplifies the rest.
fn relax(formula: &mut Formula, wanted: bool) {
    if formula.comparisons().next().is_none() {
        return;
    }
    let inner = wanted != matches!(formula, Formula::Not(_));
    for part in formula.parts_mut() {
        relax(part, inner);
    }
    *formula = match std::mem::take(formula) {
        Formula::Compare(_) => constant(wanted),
        Formula::Not(body) if *body == constant(inner) => constant(wanted),
        Formula::Forall(_, body) | Formula::Exists(_, body) if *body == constant(wanted) => *body,
        Formula::And(parts) => Formula::And(all(parts).conjuncts().to_vec()),
        Formula::Or(parts) => any(parts),
        other => other,
    };
}

/// Removes the updates. Returns `None` if a comparison is the condition of another effect.
fn strike_updates(effects: &mut Vec<Effect>) -> Option<()> {
    for mut effect in std::mem::take(effects) {
        match &mut effect {
            Effect::Update(_) => continue,
            Effect::Forall(_, body) | Effect::When(_, body) => {
                strike_updates(body)?;
                if body.is_empty() {
                    continue;
                }
            }
            Effect::Add(_) | Effect::Delete(_) => {}
        }
        if matches!(&effect, Effect::When(condition, _) if condition.comparisons().next().is_some())
        {
            return None;
        }
        effects.push(effect);
    }
    Some(())
}
