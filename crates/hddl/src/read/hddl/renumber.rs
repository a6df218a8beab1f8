//! Gives each quantifier of a formula or an action variables of its own, with names of their own.

use super::logic::{Binding, substituted};
use super::scope::MAX_VARIABLES;
use crate::model::{Action, Effect, Formula, Term, Variable, VariableId};

/// Gives `action` the variables that its quantifiers bind. So far it has only its parameters, and
/// its formulas refer to the variables in `old`. Returns false if there would be too many.
pub fn renumber(action: &mut Action, old: &[Variable]) -> bool {
    let mut numbering = Numbering {
        old,
        new: &mut action.variables,
        binding: Binding::default(),
    };
    numbering.formula(&mut action.precondition);
    numbering.effects(&mut action.effects);
    numbering.effects(&mut action.undone);
    numbering.effects(&mut action.start_updates);
    action.variables.len() <= MAX_VARIABLES
}

/// A copy of `formula`, which refers to the variables in `old`, with `args` in place of the first
/// of those. Its quantifiers get new variables at the end of `new`, so they capture none of `args`.
pub fn instantiate(
    formula: &Formula,
    old: &[Variable],
    args: &[Term],
    new: &mut Vec<Variable>,
) -> Formula {
    let binding = (0..).map(VariableId).zip(args.iter().copied()).collect();
    let mut copy = formula.clone();
    Numbering { old, new, binding }.formula(&mut copy);
    copy
}

struct Numbering<'a> {
    old: &'a [Variable],
    new: &'a mut Vec<Variable>,
    binding: Binding,
}

impl Numbering<'_> {
    /// Replaces a quantifier's `variables` with new ones, whose names no other variable has.
    fn bind(&mut self, variables: &mut [VariableId]) {
        for id in variables {
            if self.new.len() > MAX_VARIABLES {
                return;
            }
            let mut variable = self.old[id.index()].clone();
            while self.new.iter().any(|other| other.name == variable.name) {
                variable.name = format!("{}-{}", variable.name, self.new.len());
            }
            let new = VariableId::new(self.new.len());
            self.binding.insert(*id, Term::Variable(new));
            self.new.push(variable);
            *id = new;
        }
    }

    fn terms(&self, terms: &mut [Term]) {
        for term in terms {
            *term = substituted(*term, &self.binding);
        }
    }

    fn formula(&mut self, formula: &mut Formula) {
        match formula {
            Formula::Forall(variables, _) | Formula::Exists(variables, _) => self.bind(variables),
            Formula::Not(_) | Formula::And(_) | Formula::Or(_) => {}
            Formula::Atom(_) | Formula::Equal(..) | Formula::SortOf(..) | Formula::Compare(_) => {
                formula.substitute(&|term| substituted(term, &self.binding));
            }
        }
        for part in formula.parts_mut() {
            self.formula(part);
        }
    }

    fn effects(&mut self, effects: &mut [Effect]) {
        for effect in effects {
            match effect {
                Effect::Add(atom) | Effect::Delete(atom) => self.terms(&mut atom.args),
                Effect::Update(update) => {
                    update.substitute(|term| substituted(term, &self.binding));
                }
                Effect::Forall(variables, body) => {
                    self.bind(variables);
                    self.effects(body);
                }
                Effect::When(condition, body) => {
                    self.formula(condition);
                    self.effects(body);
                }
            }
        }
    }
}
