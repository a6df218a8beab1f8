//! Checks the guards of a stored result against the domain.
//!
//! A result may rely on another branch or binding than this release would choose. Any set of
//! facts that implies the precondition will do.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::condition::Evaluator;
use super::fault::invalid;
use super::placement::Placement;
use super::tree::Tree;
use crate::Error;
use crate::ids::Id;
use crate::read::Names;
use crate::steps::{Literal, Steps};
use crate::text::quote;

/// A task's id, and the facts that a stored result says its method's precondition needs.
pub type StoredGuard = (u64, Vec<String>);

/// Replaces the needs in `placed` with the stored ones.
pub(super) fn adopt(
    evaluator: &mut Evaluator,
    tree: &Tree,
    steps: &Steps,
    placed: &mut Placement,
    guards: &[StoredGuard],
) -> Result<(), Error> {
    let all = Literal::range(steps.literal_count());
    let spell = |literal| steps.spell(tree.problem, literal);
    let spellings = LazyCell::new(|| all.clone().map(spell).collect::<Vec<_>>());
    let literals = LazyCell::new(|| {
        spellings
            .iter()
            .map(String::as_str)
            .zip(all.clone())
            .collect::<Names<_>>()
    });
    let mut stored = FxHashMap::default();
    for (id, facts) in guards {
        if stored.insert(*id, facts).is_some() || facts.is_empty() {
            let message = format!("the guard of task {id} is stored twice or needs nothing");
            return Err(invalid(
                tree.plan,
                0,
                message,
                "a task has at most one guard, with at least one fact",
            ));
        }
    }
    for (task, step) in tree.plan.tasks.iter_enumerated() {
        let placed = &mut placed[task];
        let fault = |hint| {
            tree.error(
                task,
                format!(
                    "the stored guard of {} is wrong",
                    tree.describe_method(task)
                ),
                hint,
            )
        };
        let mut needs = SmallVec::new();
        for fact in stored.remove(&step.id).into_iter().flatten() {
            let unknown = || fault(format!("{} is no fact that the plan changes", quote(fact)));
            needs.push(literals.get(fact).ok_or_else(unknown)?);
        }
        needs.sort_unstable();
        needs.dedup();
        if needs == placed.needs {
            continue;
        }
        evaluator.start(0);
        evaluator.assumed = Some(needs.clone());
        let scope = tree.full_scope(task, &placed.children);
        let is_implied =
            scope.is_some_and(|mut scope| evaluator.meets(tree.network(task), &mut scope));
        tree.check_work(task, &evaluator.work)?;
        if !is_implied {
            let facts: Vec<_> = placed.needs.iter().map(|&need| spell(need)).collect();
            return Err(fault(format!(
                "its facts do not imply the precondition, as these would: {}",
                facts.join(" ")
            )));
        }
        placed.needs = needs;
    }
    match stored.keys().min() {
        None => Ok(()),
        Some(id) => Err(invalid(
            tree.plan,
            0,
            format!("a guard is stored for task {id}"),
            "the plan has no such task",
        )),
    }
}
