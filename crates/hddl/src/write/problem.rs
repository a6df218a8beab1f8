//! Writes the problem file of a model.

use super::writer::Writer;
use crate::model::{Formula, Problem};

/// The problem of `model`, without action costs.
pub fn problem(model: &Problem) -> String {
    let mut writer = Writer::new(model);
    writer.put(["(define (problem ", &model.name, ")\n"]);
    writer.put(["  (:domain ", &model.domain_name, ")\n"]);
    writer.objects(":objects", false);
    if model.has_htn {
        let root = &model.root;
        writer.put(["  (:htn"]);
        writer.parameters(&root.variables, root.parameter_count);
        writer.network(root, root.precondition.conjuncts());
        writer.put([")\n"]);
    }
    writer.init_and_goal();
    writer.put([")\n"]);
    writer.text
}

/// The `:objects`, `:init` and `:goal` sections as whole lines, for a caller that writes the
/// problem with another `:htn`. An empty `:objects` is left out, and so is an empty `:goal` in
/// HDDL.
pub fn frame(model: &Problem) -> String {
    let mut writer = Writer::new(model);
    writer.objects(":objects", false);
    writer.init_and_goal();
    writer.text
}

impl Writer<'_> {
    fn init_and_goal(&mut self) {
        let model = self.model;
        self.put(["  (:init"]);
        for predicate in &model.predicates {
            for fact in predicate.init.iter() {
                self.put(["\n    (", &predicate.name]);
                for &object in fact {
                    self.put([" ", &model[object].name]);
                }
                self.put([")"]);
            }
        }
        self.initial_values();
        for literal in &model.timed_literals {
            self.put(["\n    (at ", &literal.time.to_string(), " "]);
            let atom = Formula::Atom(literal.atom.clone());
            self.formula(&if literal.is_true {
                atom
            } else {
                Formula::Not(atom.into())
            });
            self.put([")"]);
        }
        self.put([")\n"]);
        let goals = model.goal.formula.conjuncts();
        // Classical planners want a goal even if it is empty.
        if !goals.is_empty() || model.is_plain() {
            self.variables = &model.goal.variables;
            self.put(["  (:goal "]);
            self.list("and", "\n    ", goals, Self::formula);
            self.put([")\n"]);
        }
    }
}
