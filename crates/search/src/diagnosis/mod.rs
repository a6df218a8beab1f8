//! Proves that a problem has no plan, and says why.
//!
//! A problem has no plan if one of its relaxations has none. Three are tried, the cheapest first,
//! since the first one that fails gives the plainest reason. They are delete-relaxed reachability
//! without the hierarchy ([`Analysis`]), the same along the ground hierarchy (`reachability`), and a
//! search of a finite abstraction (`finite`). `explain` puts a proof into words.

mod conflict;
mod explain;
mod finite;
mod furthest;
mod network;
mod obstacle;
mod reachability;
#[cfg(test)]
mod tests;
mod words;

use std::time::Duration;

use explain::Explainer;
pub use explain::Reason;
use finite::Demand;
pub use furthest::describe;
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_hddl::model::Problem;
use reachability::Reachability;

use crate::check;
use crate::compile::Model;
use crate::declaration::Declaration;
use crate::domains::{Binding, Value};
use crate::ground::{Analysis, Stopped, is_joinable};
use crate::ids::{CallId, RuleId};

/// Of the initial tasks that fail, this many are searched for the plainest reason.
const MAX_COMPARED: usize = 12;
/// A proof is put into words even once the limits are spent, within this time.
const WORDING_TIME: Duration = Duration::from_millis(500);

/// How the caller steers a proof.
#[derive(Clone, Copy)]
pub struct Hooks<'a> {
    /// This is called about once a millisecond. It may sleep, to leave the processor to others.
    pub pause: &'a dyn Fn(),
    /// This is called as soon as there is a proof, which may be well before its reason is ready.
    pub on_proof: &'a dyn Fn(),
}

/// Tries to prove that `problem` has no plan. Returns `None` if every relaxation has a plan, or if
/// a limit is reached.
pub fn refute(problem: &Problem, limits: Limits, hooks: Hooks) -> Option<Reason> {
    // The relaxations know no numbers, so they take every comparison to hold.
    let without_numbers = problem.has_numbers().then(|| problem.without_numbers());
    let model = Model::within(
        without_numbers
            .as_ref()
            .map_or(Some(problem), Option::as_ref)?,
        limits,
    );
    limits.check().ok()?;
    let mut analysis = Analysis::new(&model, limits, hooks.pause);
    let mut reason = relax(&mut analysis, hooks.on_proof).ok()??;
    // The steps follow one way to fail, which need not be the one that the author meant to work.
    reason.steps.extend(check::missing_predicates(problem));
    Some(reason)
}

/// Tries the relaxations in turn.
fn relax(analysis: &mut Analysis, on_proof: &dyn Fn()) -> Result<Option<Reason>, Stopped> {
    let (model, goal) = (analysis.model, Declaration::goal(analysis.model.problem));
    let root = &model.root;
    let constraints = root
        .conditions
        .iter()
        .filter(|test| !test.is_fluent)
        .cloned();
    let obstacle = if root.is_possible {
        let within = analysis.declaration(RuleId::ROOT);
        analysis
            .unmet(&within, constraints.collect(), &root.start)?
            .into_iter()
            .next()
    } else {
        analysis.structural_obstacle(RuleId::ROOT, &root.start)
    };
    if let Some(obstacle) = obstacle {
        return Ok(Some(explainer(analysis, None, on_proof).alone(&obstacle)));
    }

    let is_endless = |&call: &CallId| model.rules_of[root.calls[call].symbol].is_empty();
    let mut failed: Vec<_> = root.calls.keys().filter(is_endless).collect();
    if failed.is_empty() {
        analysis.saturate()?;
        failed = inapplicable(analysis)?;
    }
    if !failed.is_empty() {
        return Ok(plainest(&mut explainer(analysis, None, on_proof), &failed));
    }
    let needs = model.goal.iter().filter(|need| is_joinable(need)).cloned();
    let lacks = analysis.unmet(&goal, needs.collect(), &Binding::new())?;
    if !lacks.is_empty() {
        let reason = explainer(analysis, None, on_proof).follow(Demand::Goal, lacks);
        return Ok(Some(reason));
    }

    let reach = Reachability::new(analysis)?;
    let relaxed = Some(&reach);
    let failed = reach.stuck_calls(model, reach.root());
    if !failed.is_empty() {
        let mut explainer = explainer(analysis, relaxed, on_proof);
        return Ok(plainest(&mut explainer, &failed));
    }
    if let Some(lack) = analysis.unreached(&reach, (&goal, &[]), &reach.goal) {
        let reason = explainer(analysis, relaxed, on_proof).follow(Demand::Goal, vec![lack]);
        return Ok(Some(reason));
    }

    let conflict = conflict::find(analysis, &reach, on_proof)?;
    Ok(conflict.map(|conflict| Explainer { analysis, relaxed }.conflict(&reach.graph, &conflict)))
}

/// The initial tasks of which no rule applies, given the reachable facts. This needs no grounding.
fn inapplicable(analysis: &mut Analysis) -> Result<Vec<CallId>, Stopped> {
    let (model, mut failed) = (analysis.model, Vec::new());
    'calls: for (id, call) in model.root.calls.iter_enumerated() {
        let args = Value::all_of(&call.args, &model.root.start);
        for rule in model.rules_of[call.symbol].iter().map(|&id| model.rule(id)) {
            if let Some(start) = analysis.space.match_head(rule, &args)
                && analysis.solve(&analysis.demands(rule), &start)?.is_some()
            {
                continue 'calls;
            }
        }
        failed.push(id);
    }
    Ok(failed)
}

/// Announces that there is a proof, and allows [`WORDING_TIME`] for explaining it.
fn explainer<'e, 'a>(
    analysis: &'e mut Analysis<'a>,
    relaxed: Option<&'e Reachability>,
    on_proof: &dyn Fn(),
) -> Explainer<'e, 'a> {
    on_proof();
    let work = analysis.space.meter.work;
    analysis.space.meter = Meter::new(Limits {
        deadline: Some(Instant::now() + WORDING_TIME),
        ..Limits::default()
    });
    analysis.space.meter.work = work;
    Explainer { analysis, relaxed }
}

/// Explains one of the `failed` initial tasks. A task may fail only because another one does, so it
/// prefers a reason that ends in an omission from the model.
fn plainest(explainer: &mut Explainer, failed: &[CallId]) -> Option<Reason> {
    let start = &explainer.analysis.model.root.start;
    let reasons = failed.iter().take(MAX_COMPARED).map(|&call| {
        let first = explainer.analysis.failed_subtask(RuleId::ROOT, call, start);
        explainer.follow(Demand::Task(call), vec![first])
    });
    reasons.min_by_key(|reason| !reason.is_omission)
}
