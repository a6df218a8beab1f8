//! Says in words why a plan is no solution. It is called only after the verdict, and has no part in
//! it.

use htnflex_base::{Diagnostic, Error, Location};
use htnflex_hddl::model::{Atom, Formula, Term};
use htnflex_hddl::plan::{Children, Node, Plan, PlanActionId, PlanTaskId};

use htnflex_hddl::write;

use super::binding::{open_variables, unbound_parameters};
use super::condition::{Evaluator, Scope, needs_all};
use super::placement::Slot;
use super::tree::Tree;
use crate::steps::spell;

/// Why the method of `task` could not be matched.
#[derive(Clone)]
pub(super) enum Misfit {
    /// The method wants the action at the position `before` to precede the one at `after`, and the
    /// plan has them the other way round.
    Order {
        task: PlanTaskId,
        before: u32,
        after: u32,
    },
    /// No free subtask of the method takes `child`. `blocked_slot` is one that would, but for its
    /// orderings.
    NoSlot {
        task: PlanTaskId,
        child: Option<Node>,
        blocked_slot: Option<Slot>,
    },
    /// The method's precondition is false at `position`, and wherever else its guard may stand.
    Precondition {
        task: PlanTaskId,
        children: Children,
        position: u32,
    },
}

/// The error for a method that could not be matched.
pub(super) fn misfit(evaluator: &mut Evaluator, tree: &Tree, misfit: &Misfit) -> Error {
    let (Misfit::Order { task, .. }
    | Misfit::NoSlot { task, .. }
    | Misfit::Precondition { task, .. }) = *misfit;
    let method = tree.describe_method(task);
    let broken_order = format!("the plan breaks the order of {method}");
    let (message, hint) = match *misfit {
        Misfit::Order { before, after, .. } => {
            let [before, after] =
                [before, after].map(|at| tree.describe(Node::Action(PlanActionId(at))));
            (broken_order, format!("{before} must come before {after}"))
        }
        Misfit::NoSlot {
            child: Some(child),
            blocked_slot: Some(slot),
            ..
        } => {
            let next = tree.shape(task).successors[slot].first().unwrap_or(&slot);
            let symbol = tree.network(task).subtasks[next.index()].symbol;
            let (child, name) = (tree.describe(child), tree.problem.symbol_name(symbol));
            let hint = format!(
                "{child} must come before the subtask `{name}`, and the plan runs it later"
            );
            (broken_order, hint)
        }
        Misfit::NoSlot { child, .. } => {
            let child = child.map_or("any id".to_owned(), |child| tree.describe(child));
            let hint = format!("it has no subtask left with the name and arguments of {child}");
            (format!("{method} does not fit its subtasks"), hint)
        }
        Misfit::Precondition {
            ref children,
            position,
            ..
        } => {
            evaluator.start(position);
            let scope = tree.full_scope(task, children);
            let cause = scope.map(|mut scope| precondition(evaluator, tree, task, &mut scope));
            let message = format!("the precondition of {method} does not hold");
            (message, cause.unwrap_or_default())
        }
    };
    tree.error(task, message, hint)
}

/// Says why the precondition of the method of `task` is false.
fn precondition(
    evaluator: &mut Evaluator,
    tree: &Tree,
    task: PlanTaskId,
    scope: &mut Scope,
) -> String {
    let network = tree.network(task);
    let free = unbound_parameters(network, scope);
    for part in network.precondition.conjuncts() {
        if open_variables(part, scope).is_empty() && !evaluator.has_value(part, scope, true) {
            return falsehood(evaluator, tree.plan, part, scope, true);
        }
    }
    let names: Vec<_> = free
        .iter()
        .map(|variable| scope.variables[variable.index()].name.as_str())
        .collect();
    format!(
        "no choice of objects for {} makes it true",
        names.join(", ")
    )
}

/// Says why `formula` does not have the value `want` at the evaluator's position.
pub(super) fn falsehood(
    evaluator: &mut Evaluator,
    plan: &Plan,
    formula: &Formula,
    scope: &mut Scope,
    want: bool,
) -> String {
    let problem = evaluator.problem;
    let name = |term: &Term| {
        scope
            .value(*term)
            .map_or("?", |object| &problem[object].name)
    };
    let (is, is_not) = if want {
        ("is", "is not")
    } else {
        ("is not", "is")
    };
    match formula {
        Formula::Atom(atom) => wrong_atom(evaluator, plan, atom, scope, want),
        Formula::Equal(a, b) => format!(
            "`{}` {is_not} `{}`, and the condition says that it {is}",
            name(a),
            name(b)
        ),
        Formula::SortOf(term, kind) => format!(
            "`{}` {is_not} of the type `{}`",
            name(term),
            problem[*kind].name
        ),
        Formula::Compare(lifted) => {
            let ground = lifted.substituted(|term| scope.value(term).map_or(term, Term::Object));
            let values = evaluator.sides(lifted, scope);
            let cause = write::failed_comparison(problem, &ground, want, values);
            with_place(problem.diagnostic(lifted.spot, cause))
        }
        Formula::Not(inner) => falsehood(evaluator, plan, inner, scope, !want),
        Formula::And(parts) | Formula::Or(parts) => {
            let culprit = parts
                .iter()
                .find(|part| !evaluator.has_value(part, scope, want));
            let cause = culprit.map(|part| falsehood(evaluator, plan, part, scope, want));
            qualified(cause, needs_all(formula, want))
        }
        Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
            let mut cause = None;
            evaluator.any_binding(variables, scope, |evaluator, scope| {
                if !evaluator.has_value(body, scope, want) {
                    cause = Some(falsehood(evaluator, plan, body, scope, want));
                }
                cause.is_some()
            });
            qualified(cause, needs_all(formula, want))
        }
    }
}

/// A finding about the model as one line, for the hint of an error that points at the plan.
pub(super) fn with_place(finding: Diagnostic) -> String {
    match finding.location {
        Some(Location {
            file, line, column, ..
        }) => {
            format!("{} (at {file}:{line}:{column})", finding.message)
        }
        None => finding.message,
    }
}

/// The cause for a junction or a quantifier, given the cause for its first part that fails.
fn qualified(cause: Option<String>, needs_all: bool) -> String {
    match cause {
        Some(cause) if needs_all => cause,
        Some(cause) => format!("no alternative holds; in the first, {cause}"),
        None => "the condition asks for an alternative and has none".to_owned(),
    }
}

/// Says that `atom` has the wrong value, and which action gave it that.
fn wrong_atom(
    evaluator: &Evaluator,
    plan: &Plan,
    atom: &Atom,
    scope: &Scope,
    want: bool,
) -> String {
    let (problem, args) = (evaluator.problem, scope.ground(&atom.args));
    let text = spell(&problem.spell(&problem[atom.predicate].name, &args), true);
    let fact = evaluator.facts.find(atom.predicate, &args);
    let since = fact.map_or(0, |fact| evaluator.facts.value(fact, evaluator.position).1);
    let changer = since
        .checked_sub(1)
        .map(|position| plan.describe(problem, Node::Action(PlanActionId(position))));
    match (want, changer) {
        (true, Some(changer)) => format!("{text} is false: {changer} deleted it"),
        (true, None) => format!(
            "{text} is false: it is not in the initial state, and no earlier action adds it"
        ),
        (false, Some(changer)) => format!("{text} is true: {changer} added it"),
        (false, None) => {
            format!("{text} is true: it is in the initial state, and no earlier action deletes it")
        }
    }
}
