//! Reports actions and methods that can never apply, and initial tasks and goals that are
//! impossible.
//!
//! It runs [`Reachability`] twice. What is impossible in every problem is a fault of the domain.
//! What is impossible only in this problem is mostly a note, since a problem need not use the whole
//! domain.

use htnflex_base::text::quote;
use htnflex_base::{Diagnostic, Finding, Level};
use htnflex_hddl::model::{Formula, MethodId, PredicateId, Subtask, Symbol, Term};
use rustc_hash::FxHashSet;

use super::classes::Classes;
use super::reachability::{Obstacle, Reachability, Relation};
use super::{arguments, conditions, hierarchy};
use crate::declaration::{Declaration, Owner};

/// Adds its findings to `found`. Returns the predicates whose absence blocks something that this
/// problem tries to use.
pub fn check(classes: &Classes, found: &mut Vec<Finding>) -> FxHashSet<PredicateId> {
    let model = classes.model;
    let all = Declaration::all(model);
    let is_contradictory = |within| conditions::contradiction(classes, within).is_some();
    let is_contradictory: Vec<_> = all.iter().map(is_contradictory).collect();
    let ever = Reachability::in_any_problem(classes).solve(&all, &is_contradictory);
    for (within, obstacle) in all.iter().zip(&ever.obstacles) {
        // Other checks report contradictions and arguments that cannot fit.
        if let Some(obstacle) = *obstacle
            && arguments::misfits(classes, within).is_empty()
            && let Some(diagnostic) = explain(within, obstacle, &ever, "")
        {
            let follows = matches!(obstacle, Obstacle::Subtask(call) if !ever.is_possible(Relation::Symbol(call.symbol)));
            let is_note = follows && within.owner != Owner::Root;
            found.push(if is_note { Level::Note } else { Level::Warning }.of(diagnostic));
        }
    }
    if model.is_domain_alone {
        return FxHashSet::default();
    }
    let here = Reachability::in_this_problem(classes, &all).solve(&all, &is_contradictory);
    let of_method = |id: MethodId| here.obstacles[model.actions.len() + id.index()];
    let reached = hierarchy::reached(model, |_| true);
    // An action without effects is often how a method's precondition is written.
    let is_test = |symbol| matches!(symbol, Symbol::Action(id) if model[id].effects.is_empty() && !model[id].has_updates);
    let fails =
        |call: &Subtask| is_test(call.symbol) && !here.is_possible(Relation::Symbol(call.symbol));
    let tried = hierarchy::reached(model, |id| {
        matches!(of_method(id), None | Some(Obstacle::Subtask(_)))
            && !model[id].network.subtasks.iter().any(fails)
    });
    let mut blocking = FxHashSet::default();
    for (index, within) in all.iter().enumerate() {
        let (None, Some(obstacle)) = (ever.obstacles[index], here.obstacles[index]) else {
            continue;
        };
        let symbol = match within.owner {
            Owner::Action(id) => Some(Symbol::Action(id)),
            Owner::Method(id) => Some(Symbol::Task(model[id].task)),
            Owner::Root | Owner::Goal => None,
        };
        let is_missed =
            |symbol| tried.contains(&symbol) && !here.is_possible(Relation::Symbol(symbol));
        if let Obstacle::Condition(Formula::Atom(atom), true) = obstacle
            && symbol.is_none_or(is_missed)
        {
            blocking.insert(atom.predicate);
        }
        if symbol.is_none_or(|symbol| model.is_plain() || reached.contains(&symbol)) {
            // A domain serves many problems, and most use only a part of it.
            let level = symbol.map_or(Level::Warning, |_| Level::Note);
            let diagnostic = explain(within, obstacle, &here, " in this problem");
            found.extend(diagnostic.map(|text| level.of(text)));
        }
    }
    blocking
}

/// Puts `obstacle` into words. `scope` is empty, or says that only this problem is meant.
fn explain(
    within: &Declaration,
    obstacle: Obstacle,
    reachability: &Reachability,
    scope: &str,
) -> Option<Diagnostic> {
    let model = within.model;
    let for_these = |relation| {
        let is_possible = reachability.is_possible(relation);
        if is_possible {
            " with such arguments"
        } else {
            ""
        }
    };
    let (spot, cause) = match obstacle {
        Obstacle::Contradiction => return None,
        Obstacle::NoObject(variable) => {
            let (name, kind) = (quote(&variable.name), quote(&model[variable.kind].name));
            (
                variable.spot,
                format!("no object has the type {kind} of {name}"),
            )
        }
        Obstacle::Head => (
            within.method()?.task_spot,
            "nothing fits the types of its task".into(),
        ),
        Obstacle::Condition(Formula::Atom(atom), true) => {
            let such = for_these(Relation::Predicate(atom.predicate));
            let needed = within.spell_atom(atom, true);
            (atom.spot, format!("{needed} is never true{such}"))
        }
        Obstacle::Condition(Formula::Atom(atom), false) => {
            let needed = within.spell_atom(atom, true);
            (atom.spot, format!("{needed} is never false"))
        }
        Obstacle::Condition(formula @ &Formula::SortOf(term, kind), true) => {
            let name = match term {
                Term::Variable(id) => &within.variables[id.index()].name,
                Term::Object(id) => &model[id].name,
            };
            let (name, kind) = (quote(name), quote(&model[kind].name));
            (
                model.spot_of(formula, within.spot),
                format!("{name} is never of the type {kind}"),
            )
        }
        Obstacle::Condition(formula, _) => (
            model.spot_of(formula, within.spot),
            "the condition here cannot be met".into(),
        ),
        Obstacle::Subtask(subtask) => {
            let such = for_these(Relation::Symbol(subtask.symbol));
            let call = within.spell_subtask(subtask);
            (subtask.spot, format!("{call} is impossible{such}"))
        }
    };
    Some(model.diagnostic(spot, format!("{}{scope}: {cause}", within.never())))
}
