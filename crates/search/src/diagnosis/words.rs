//! Writes partly ground tasks, rules and literals with the names that the user gave them.

use htnflex_hddl::model::{Formula, Problem, Spot, Term};

use crate::declaration::{Declaration, Owner, spell};
use crate::domains::Value;
use crate::ground::Analysis;
use crate::ground::GroundLiteral;

/// Replaces each variable among `terms` by its object, unless it is open in `binding`.
pub(super) fn bind(terms: &[Term], binding: &[Value]) -> Vec<Term> {
    let bound = |&term: &Term| match Value::of(term, binding) {
        value if value.is_open() => term,
        value => Term::Object(value.object()),
    };
    terms.iter().map(bound).collect()
}

/// The action, the method or the goal whose condition has the atom or the comparison at `spot`.
pub(super) fn owner(problem: &Problem, spot: Spot) -> Option<Declaration<'_>> {
    let place = problem.locate(spot)?;
    let is_there = |(test, _): (&Formula, bool)| match test {
        Formula::Atom(atom) => problem.locate(atom.spot).as_ref() == Some(&place),
        Formula::Compare(comparison) => comparison.spot.index() == spot.index(),
        _ => false,
    };
    let mut all = Declaration::all(problem).into_iter();
    all.find(|within| within.tests().into_iter().any(is_there))
}

/// A phrase such as "the action `(a x)`" or "the method `m` of `(t x)`".
pub(super) fn title(within: &Declaration, binding: &[Value]) -> String {
    let problem = within.model;
    match (within.owner, within.head()) {
        (Owner::Action(id), _) => {
            let parameters = within.variables[..within.parameter_count].iter();
            let args = parameters
                .zip(binding)
                .map(|(own, value)| value.name_or(problem, &own.name));
            format!("the action {}", spell(&problem[id].name, args, true))
        }
        (_, Some((task, args))) => {
            let task = within.spell(&problem[task].name, &bind(args, binding), true);
            format!("{} of {task}", within.title())
        }
        _ => within.title(),
    }
}

/// Writes the subtask of `within` at `index`.
pub(super) fn subtask(within: &Declaration, index: usize, binding: &[Value]) -> String {
    let subtask = &within.subtasks()[index];
    let name = within.model.symbol_name(subtask.symbol);
    within.spell(name, &bind(&subtask.args, binding), true)
}

impl Analysis<'_> {
    pub fn spell(&self, literal: GroundLiteral) -> String {
        let (problem, args) = (self.model.problem, self.space.facts.args(literal.fact()));
        let predicate = self.space.facts.predicate(literal.fact());
        let args = args.iter().map(|arg| &*problem[arg.object()].name);
        spell(&problem[predicate].name, args, literal.is_positive())
    }
}
