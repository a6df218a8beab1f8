//! Lower bounds on the orderings and on the critical path that hold for every plan of the problem.
//! They count what the hierarchy alone orders in its most favourable decomposition, and ignore
//! states.

use std::num::Saturating;
use std::ops::Add;

use htnflex_base::order::Figures;

use crate::compile::{Model, Rule};
use crate::ids::{CallId, IdVec, SymbolId, id_vec};

pub(super) fn of_all_plans(model: &Model) -> Figures {
    let length = |symbol: SymbolId| u64::from(model.lengths[symbol]);
    let orderings = least(model, 0, |rule, inner| {
        let before = heaviest_chains(rule, |call| Saturating(length(rule.calls[call].symbol)));
        let calls = rule.calls.iter().zip(before);
        let pairs = calls.map(|(call, before)| {
            inner(call.symbol).saturating_add(before.0.saturating_mul(length(call.symbol)))
        });
        pairs.fold(0, u64::saturating_add)
    });
    let critical_path = least(model, 1, |rule, inner| {
        heaviest_chain(rule, |call| Saturating(inner(rule.calls[call].symbol))).0
    });
    Figures {
        orderings,
        critical_path: u32::try_from(critical_path).unwrap_or(u32::MAX),
        ..Figures::default()
    }
}

/// The weight of the heaviest chain of calls.
pub(super) fn heaviest_chain<T>(rule: &Rule, weight: impl Fn(CallId) -> T) -> T
where
    T: Copy + Default + Ord + Add<Output = T>,
{
    let before = heaviest_chains(rule, &weight);
    let chains = before
        .iter_enumerated()
        .map(|(call, &start)| start + weight(call));
    chains.max().unwrap_or_default()
}

/// For each call, the weight of the heaviest chain of calls that must precede it.
fn heaviest_chains<T>(rule: &Rule, weight: impl Fn(CallId) -> T) -> IdVec<CallId, T>
where
    T: Copy + Default + Ord + Add<Output = T>,
{
    let mut before: IdVec<CallId, _> = id_vec![T::default(); rule.calls.len()];
    for (index, successors) in rule.successors.iter_enumerated() {
        let through = before[index] + weight(index);
        for &later in successors {
            before[later] = before[later].max(through);
        }
    }
    before
}

/// The least value of the initial network over all decompositions. `value` computes a rule's value
/// from those of its subtasks.
fn least(
    model: &Model,
    of_action: u64,
    value: impl Fn(&Rule, &dyn Fn(SymbolId) -> u64) -> u64,
) -> u64 {
    let settled = model.least(of_action, &value);
    value(&model.root, &|symbol: SymbolId| {
        settled[symbol].unwrap_or(0)
    })
}
