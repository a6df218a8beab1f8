//! Writes the domain file of a model.

use super::network::is_constraint;
use super::requirements::requirements;
use super::writer::Writer;
use crate::model::{Action, Method, Problem, TypeId};
use crate::read::UNNAMED_TOP;

/// The domain of `model`, without action costs, and with each durative action as a plain one.
pub fn domain(model: &Problem) -> String {
    let mut writer = Writer::new(model);
    writer.put(["(define (domain ", &model.domain_name, ")\n"]);
    writer.put(["  (:requirements ", &requirements(model).join(" "), ")\n"]);
    writer.types();
    writer.objects(":constants", true);
    writer.put(["  "]);
    writer.list(
        ":predicates",
        "\n    ",
        &model.predicates,
        |this, predicate| {
            this.put(["(", &predicate.name]);
            this.typed(" ", &predicate.parameters);
            this.put([")"]);
        },
    );
    writer.put(["\n"]);
    writer.functions();
    for task in &model.tasks {
        writer.put(["  (:task ", &task.name]);
        writer.parameters(&task.parameters, task.parameters.len());
        writer.put([")\n"]);
    }
    model
        .methods
        .iter()
        .for_each(|method| writer.method(method));
    model
        .actions
        .iter()
        .for_each(|action| writer.action(action));
    writer.put([")\n"]);
    writer.text
}

impl<'a> Writer<'a> {
    fn types(&mut self) {
        let model = self.model;
        let declared = model.types[1..]
            .iter()
            .filter(|kind| kind.either.is_empty());
        let links = declared.flat_map(|kind| kind.parents.iter().map(move |&up| (&*kind.name, up)));
        // Names without a parent have to come last.
        let (roots, links): (Vec<_>, Vec<_>) =
            links.partition(|&(_, parent)| model[parent].name == UNNAMED_TOP);
        let is_untyped = links.is_empty() && roots.is_empty();
        // Some classical planners fail on a declaration of `object`.
        if is_untyped && model.is_plain() {
            return;
        }
        self.put(["  (:types"]);
        for &(name, parent) in links.iter().chain(&roots) {
            self.put(["\n    ", name]);
            self.of_type(parent);
        }
        if is_untyped {
            self.put([" ", &model[TypeId::OBJECT].name]);
        }
        self.put([")\n"]);
    }

    fn method(&mut self, method: &'a Method) {
        let network = &method.network;
        self.put(["  (:method ", &method.name]);
        self.parameters(&network.variables, network.parameter_count);
        self.put(["\n    :task "]);
        self.call(&self.model[method.task].name, &method.task_args);
        let conjuncts = network.precondition.conjuncts().iter();
        let conditions = conjuncts.clone().filter(|part| !is_constraint(part));
        self.field(":precondition", conditions, Self::formula);
        self.network(network, conjuncts.filter(|part| is_constraint(part)));
        self.put([")\n"]);
    }

    fn action(&mut self, action: &'a Action) {
        self.put(["  (:action ", &action.name]);
        self.parameters(&action.variables, action.parameter_count);
        let bound = action.duration.iter().flatten().next();
        self.duration = bound.map(|(_, amount)| &amount.expression);
        let conjuncts = action.precondition.conjuncts();
        self.required_field(":precondition", conjuncts, Self::formula);
        let effects = [&action.start_updates[..], &action.effects].concat();
        self.required_field(":effect", &effects, Self::effect);
        self.put([")\n"]);
    }
}
