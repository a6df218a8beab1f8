//! Finds predicates that are never true or never change, and types, predicates and parameters that
//! are unused.

use htnflex_base::ids::Id;
use htnflex_base::text::quote;
use htnflex_base::{Finding, Level};
use htnflex_hddl::model::{
    Formula, PredicateId, Problem, Spot, TaskId, Term, TypeId, Variable, VariableId,
};
use rustc_hash::FxHashSet;

use super::knowledge::Claim;
use crate::compile::split;
use crate::declaration::{Declaration, Owner};

/// Adds its findings to `found`. A predicate that is never true gets a warning if it is in
/// `blocking`, and otherwise a note.
pub fn check(
    model: &Problem,
    written: &[Declaration],
    blocking: &FxHashSet<PredicateId>,
    found: &mut Vec<Finding>,
) {
    predicates(model, written, blocking, found);
    types(model, written, found);
    parameters(model, written, found);
}

/// How the model uses one predicate.
#[derive(Clone, Copy, Default)]
struct Uses {
    is_tested: bool,
    /// The first place where a condition cannot hold without it.
    needed: Option<Spot>,
    is_added: bool,
}

fn uses(model: &Problem, written: &[Declaration]) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); model.predicates.len()];
    for (test, _) in written.iter().flat_map(Declaration::tests) {
        if let Formula::Atom(atom) = test {
            uses[atom.predicate.index()].is_tested = true;
        }
    }
    for declaration in written {
        note_needs((declaration.condition, true), &mut uses);
    }
    for change in written.iter().flat_map(Declaration::changes) {
        uses[change.atom.predicate.index()].is_added |= change.is_add;
    }
    uses
}

/// Records the predicates without which the claim cannot hold.
fn note_needs((formula, is_true): Claim, uses: &mut [Uses]) {
    for claim in split(formula, is_true) {
        match claim {
            (Formula::Atom(atom), true) => {
                uses[atom.predicate.index()].needed.get_or_insert(atom.spot);
            }
            (Formula::Exists(_, body) | Formula::Forall(_, body), is_true) => {
                note_needs((body, is_true), uses);
            }
            _ => {}
        }
    }
}

/// The predicates of which no fact is ever true, each with the first condition that needs one.
pub fn never_true(model: &Problem, written: &[Declaration]) -> Vec<(PredicateId, Spot)> {
    let all = PredicateId::range(model.predicates.len()).zip(uses(model, written));
    all.filter(|(id, uses)| !uses.is_added && model[*id].init.is_empty())
        .filter_map(|(id, uses)| Some((id, uses.needed?)))
        .collect()
}

fn predicates(
    model: &Problem,
    written: &[Declaration],
    blocking: &FxHashSet<PredicateId>,
    found: &mut Vec<Finding>,
) {
    let uses = uses(model, written);
    for (id, uses) in PredicateId::range(uses.len()).zip(uses) {
        let predicate = &model[id];
        let unmet = uses.needed.filter(|_| !uses.is_added);
        let (mut level, mut spot) = (Level::Note, predicate.spot);
        let flaw = match (unmet, uses.is_tested, predicate.is_fluent) {
            _ if predicate.is_derived => continue,
            (Some(need), ..) if !model.is_domain_alone && predicate.init.is_empty() => {
                spot = need;
                if blocking.contains(&id) {
                    level = Level::Warning;
                }
                "is needed but never true: it is not in `:init`, and no action adds it"
            }
            (_, true, false) => "is static: no action changes it",
            (Some(_), ..) if model.is_domain_alone => {
                "is needed, and no action adds it: only `:init` can make it true"
            }
            (_, false, false) => "is unused: no condition or effect has it",
            (_, false, true) => "is changed, but no condition uses it",
            (_, true, true) => continue,
        };
        let message = format!("the predicate {} {flaw}", quote(&predicate.name));
        found.push(level.of(model.diagnostic(spot, message)));
    }
}

/// A type is in use if a variable, an object or a `sortof` has it or a type below it.
fn types(model: &Problem, written: &[Declaration], found: &mut Vec<Finding>) {
    let predicates = model
        .predicates
        .iter()
        .flat_map(|predicate| &predicate.parameters);
    let tasks = model.tasks.iter().flat_map(|task| &task.parameters);
    let variables = written.iter().flat_map(|within| within.variables);
    let mut pending: Vec<_> =
        (variables.chain(predicates).chain(tasks).map(|it| it.kind)).collect();
    let objects = model
        .objects
        .iter()
        .filter(|object| !model.is_domain_alone || object.is_constant);
    pending.extend(objects.flat_map(|object| &object.types));
    for (test, _) in written.iter().flat_map(Declaration::tests) {
        if let Formula::SortOf(_, kind) = test {
            pending.push(*kind);
        }
    }
    let mut used = FxHashSet::from_iter([TypeId::OBJECT]);
    while let Some(kind) = pending.pop() {
        if used.insert(kind) {
            pending.extend(model[kind].parents.iter().chain(&model[kind].either));
        }
    }
    for (id, kind) in TypeId::range(model.types.len()).zip(&model.types) {
        if !used.contains(&id) && kind.either.is_empty() {
            let holder = if model.is_domain_alone {
                "constant"
            } else {
                "object"
            };
            let name = quote(&kind.name);
            let message = format!("the type {name} is unused: no variable or {holder} has it");
            found.push(Level::Note.of(model.diagnostic(kind.spot, message)));
        }
    }
}

fn parameters(model: &Problem, written: &[Declaration], found: &mut Vec<Finding>) {
    let mut report = |parameter: &Variable, owner: String| {
        let message = format!(
            "the parameter {} of {owner} is unused",
            quote(&parameter.name)
        );
        found.push(Level::Note.of(model.diagnostic(parameter.spot, message)));
    };
    // The arguments of tasks that make a difference to some method.
    let mut relevant = FxHashSet::default();
    for parts in written.chunk_by(|a, b| a.owner == b.owner) {
        let within = &parts[0];
        let mut used: FxHashSet<_> = parts.iter().flat_map(terms).collect();
        if let Some((task, args)) = within.head() {
            for (place, (&arg, wanted)) in args.iter().zip(&model[task].parameters).enumerate() {
                let is_free = matches!(arg, Term::Variable(id) if within.variables[id.index()].kind == wanted.kind);
                if !is_free
                    || used.contains(&arg)
                    || args.iter().filter(|&&other| other == arg).count() > 1
                {
                    relevant.insert((task, place));
                }
            }
            used.extend(args);
        }
        for id in VariableId::range(within.parameter_count) {
            if !used.contains(&Term::Variable(id)) {
                report(&within.variables[id.index()], within.title());
            }
        }
    }
    for (id, task) in TaskId::range(model.tasks.len()).zip(&model.tasks) {
        for (place, parameter) in task.parameters.iter().enumerate() {
            if !task.methods.is_empty() && !relevant.contains(&(id, place)) {
                report(parameter, format!("the task {}", quote(&task.name)));
            }
        }
    }
}

/// The terms in the conditions, effects, subtasks, duration and costs of `within`.
fn terms(within: &Declaration) -> Vec<Term> {
    let mut terms: Vec<_> = within
        .atoms()
        .flat_map(|atom| &atom.args)
        .copied()
        .collect();
    terms.extend(within.subtasks().iter().flat_map(|subtask| &subtask.args));
    terms.extend(
        within
            .tests()
            .into_iter()
            .flat_map(|(test, _)| test.terms()),
    );
    terms.extend(within.calls().into_iter().flat_map(|(call, _)| &call.args));
    if let Owner::Action(id) = within.owner {
        let action = &within.model[id];
        let costs = action.costs.iter().flat_map(|cost| cost.expression.calls());
        terms.extend(
            action
                .duration_calls()
                .chain(costs)
                .flat_map(|call| &call.args),
        );
    }
    terms
}
