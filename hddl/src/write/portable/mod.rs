//! The same problem in the narrower dialect that PANDA's parser takes. `SibylSat` has that parser too.

mod names;

use super::network::is_constraint;
use crate::model::{Effect, Formula, Network, Problem, Term, TypeId, Variable, VariableId};

/// `model` with plain names, with a declared type for each `either`, and with each object that the
/// domain mentions as a constant.
///
/// All ids stay. So a plan that is read against one of the two models is a plan of the other, and
/// names that were plain already stay too.
pub fn portable(model: &Problem) -> Problem {
    let mut model = model.clone();
    declare_unions(&mut model);
    let mut mentioned = Vec::new();
    for action in &mut model.actions {
        let mut body = Body::new(&mut action.variables, &mut mentioned);
        body.formula(&mut action.precondition);
        body.effects(&mut action.effects);
    }
    for method in &mut model.methods {
        mentioned.extend(&method.task_args);
        network(&mut method.network, &mut mentioned);
    }
    for term in mentioned.drain(..) {
        if let Term::Object(object) = term {
            model.objects[object.index()].is_constant = true;
        }
    }
    network(&mut model.root, &mut mentioned);
    Body::new(&mut model.goal.variables, &mut mentioned).formula(&mut model.goal.formula);
    names::make_plain(&mut model);
    model
}

fn declare_unions(model: &mut Problem) {
    for index in 0..model.types.len() {
        for alternative in std::mem::take(&mut model.types[index].either) {
            let parents = &mut model.types[alternative.index()].parents;
            parents.retain(|&parent| parent != TypeId::OBJECT);
            parents.push(TypeId::new(index));
        }
    }
}

fn network(network: &mut Network, mentioned: &mut Vec<Term>) {
    mentioned.extend(network.subtasks.iter().flat_map(|subtask| &subtask.args));
    let mut body = Body::new(&mut network.variables, mentioned);
    if let Formula::And(conjuncts) = &mut network.precondition {
        for conjunct in conjuncts {
            body.may_test_sorts = is_constraint(conjunct);
            body.formula(conjunct);
        }
    }
}

/// Goes through the conditions and effects of one declaration.
struct Body<'a> {
    variables: &'a mut Vec<Variable>,
    mentioned: &'a mut Vec<Term>,
    /// PANDA knows `sortof` only as a constraint.
    may_test_sorts: bool,
}

impl<'a> Body<'a> {
    fn new(variables: &'a mut Vec<Variable>, mentioned: &'a mut Vec<Term>) -> Self {
        Self {
            variables,
            mentioned,
            may_test_sorts: false,
        }
    }

    fn formula(&mut self, formula: &mut Formula) {
        match formula {
            Formula::Atom(atom) => self.mentioned.extend(&atom.args),
            Formula::Equal(left, right) => self.mentioned.extend([*left, *right]),
            Formula::SortOf(..) if self.may_test_sorts => {}
            &mut Formula::SortOf(term, kind) => {
                let member = VariableId::new(self.variables.len());
                self.variables.push(Variable {
                    name: "?member".into(),
                    kind,
                });
                self.mentioned.push(term);
                let is_member = Formula::Equal(Term::Variable(member), term);
                *formula = Formula::Exists(vec![member], Box::new(is_member));
            }
            Formula::Not(body) | Formula::Forall(_, body) | Formula::Exists(_, body) => {
                self.formula(body);
            }
            Formula::And(parts) | Formula::Or(parts) => {
                for part in parts {
                    self.formula(part);
                }
            }
        }
    }

    fn effects(&mut self, effects: &mut [Effect]) {
        for effect in effects {
            match effect {
                Effect::Add(atom) | Effect::Delete(atom) => self.mentioned.extend(&atom.args),
                Effect::Forall(_, body) => self.effects(body),
                Effect::When(condition, body) => {
                    self.formula(condition);
                    self.effects(body);
                }
            }
        }
    }
}
