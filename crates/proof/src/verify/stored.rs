//! Checks the guards and the choices of a stored result against the domain.
//!
//! A result may rely on another branch or binding than this release would choose. Any set of facts
//! that implies the condition will do.

use htnflex_base::Error;
use htnflex_base::ids::{Id, IdVec};
use htnflex_base::text::quote;
use htnflex_base::time::PlanEvent;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, Plan};
use htnflex_hddl::read::Names;
use rustc_hash::FxHashMap;

use super::condition::{Evaluator, Mode};
use super::fault::invalid;
use super::placement::Placement;
use super::tree::Tree;
use crate::steps::{Choices, Conjunction, Literal, Steps, tidy};

/// A task's id, and the facts that a stored result says its method's precondition needs.
pub type StoredGuard = (u64, Vec<String>);

/// An action or a part of one, or `None` for the goal, and the facts that a stored result says it relies on.
pub type StoredChoice = (Option<PlanEvent>, Vec<String>);

/// Replaces the needs of the guards in `placed` with the stored ones, once each is shown to imply
/// its method's precondition. A guard's comparisons are stored too, but are always those found here.
pub(super) fn adopt(
    evaluator: &mut Evaluator,
    tree: &Tree,
    steps: &Steps,
    placed: &mut Placement,
    guards: &[StoredGuard],
) -> Result<(), Error> {
    let spellings = spellings(tree.problem, steps);
    let literals = Names::of(&spellings.raw, String::as_str);
    let mut stored = FxHashMap::default();
    for (id, facts) in guards {
        if stored.insert(*id, facts.as_slice()).is_some() || facts.is_empty() {
            let message = format!("the guard of task {id} is stored twice or needs nothing");
            let hint = "a task has at most one guard, with at least one fact";
            return Err(invalid(tree.plan, 0, message, hint));
        }
    }
    for (task, step) in tree.plan.tasks.iter_enumerated() {
        let placed = &mut placed[task];
        let fault = |hint| {
            let method = tree.describe_method(task);
            tree.error(task, format!("the stored guard of {method} is wrong"), hint)
        };
        let comparisons = placed
            .readings
            .iter()
            .map(|reading| reading.comparison.clone());
        let comparisons: Vec<_> = comparisons.collect();
        let spelled: Vec<_> = comparisons
            .iter()
            .map(|own| own.spell(tree.problem))
            .collect();
        let mut facts = stored.remove(&step.id).unwrap_or_default().to_vec();
        facts.retain(|fact| !spelled.iter().any(|own| own.eq_ignore_ascii_case(fact)));
        let needs = parse(&literals, &facts).map_err(fault)?;
        if needs == placed.needs {
            continue;
        }
        evaluator.start(placed.start.position);
        evaluator.relied_on = comparisons;
        evaluator.mode = Mode::ImpliedBy(needs.clone());
        let scope = tree.full_scope(task, &placed.children);
        let is_implied =
            scope.is_some_and(|mut scope| evaluator.meets(tree.network(task), &mut scope));
        tree.check_work(task, &evaluator.work)?;
        if !is_implied {
            return Err(fault(shortfall(&spellings, "precondition", &placed.needs)));
        }
        placed.needs = needs;
    }
    stored.keys().min().map_or(Ok(()), |id| {
        let message = format!("a guard is stored for task {id}");
        Err(invalid(tree.plan, 0, message, "the plan has no such task"))
    })
}

/// The stored choices, once each is shown to imply its condition.
pub(super) fn choices(
    evaluator: &mut Evaluator,
    plan: &Plan,
    steps: &Steps,
    stored: &[StoredChoice],
) -> Result<Choices, Error> {
    let problem = evaluator.problem;
    let spellings = spellings(problem, steps);
    let literals = Names::of(&spellings.raw, String::as_str);
    let events = plan.events(problem).into_iter();
    let indexes: FxHashMap<_, _> = events.zip(plan.actions.keys()).collect();
    let mut choices = Choices::new();
    for (id, facts) in stored {
        let unknown = |id| {
            let message = format!("a choice is stored for {id}");
            invalid(plan, 0, message, "the plan has no such action")
        };
        let action = id.map(|id| indexes.get(&id).copied().ok_or_else(|| unknown(id)));
        let action = action.transpose()?;
        let subject = || {
            let described = action.map(|action| plan.describe(problem, Node::Action(action)));
            described.unwrap_or_else(|| "the goal".to_owned())
        };
        let line = action.map_or(0, |action| plan.actions[action].line);
        let fault = |hint| {
            let message = format!("the stored choice of {} is wrong", subject());
            invalid(plan, line, message, hint)
        };
        let (consumer, needs) = (
            action.map(Into::into),
            parse(&literals, facts).map_err(fault)?,
        );
        evaluator.start(action.map_or(steps.action_count(), |action| action.0));
        evaluator.mode = Mode::ImpliedBy(needs.clone());
        evaluator.relied_on = steps.comparisons(consumer).to_vec();
        let is_implied = evaluator.meets_action(plan, action);
        evaluator.work.check(plan, line, subject)?;
        if !is_implied {
            let hint = shortfall(&spellings, "condition", steps.needs_of(consumer));
            return Err(fault(hint));
        }
        if choices.insert(consumer, needs).is_some() {
            return Err(fault("it is stored twice".to_owned()));
        }
    }
    Ok(choices)
}

/// Each literal as a result stores it.
fn spellings(problem: &Problem, steps: &Steps) -> IdVec<Literal, String> {
    let all = Literal::range(steps.literal_count());
    all.map(|literal| steps.spell(problem, literal)).collect()
}

fn parse(literals: &Names<Literal>, facts: &[String]) -> Result<Conjunction, String> {
    let unknown = |fact: &str| format!("{} is no fact that the plan changes", quote(fact));
    let parsed = facts
        .iter()
        .map(|fact| literals.get(fact).ok_or_else(|| unknown(fact)));
    let mut needs = parsed.collect::<Result<Conjunction, _>>()?;
    tidy(&mut needs);
    Ok(needs)
}

/// The hint for stored facts that are too few. `enough` are literals that would do.
fn shortfall(spellings: &IdVec<Literal, String>, what: &str, enough: &[Literal]) -> String {
    let facts: Vec<&str> = enough
        .iter()
        .map(|&literal| spellings[literal].as_str())
        .collect();
    format!(
        "its facts do not imply the {what}, as these would: {}",
        facts.join(" ")
    )
}
