//! Lower bounds that hold for every plan of the problem: what the hierarchy alone orders in the
//! most favourable decomposition, whatever the state.

use htnflex_hddl::order::Figures;

use crate::compile::{Model, Rule};
use crate::ids::{CallId, IdVec, SymbolId, id_vec};

pub(super) fn of_all_plans(model: &Model) -> Figures {
    let length = |symbol: SymbolId| u64::from(model.lengths[symbol]);
    let orderings = least(model, 0, |rule, inner| {
        let before = heaviest_chains(rule, length);
        let calls = rule.calls.iter().zip(before);
        let pairs = calls.map(|(call, before)| {
            inner(call.symbol).saturating_add(before.saturating_mul(length(call.symbol)))
        });
        pairs.fold(0, u64::saturating_add)
    });
    let critical_path = least(model, 1, |rule, inner| {
        let calls = rule.calls.iter().zip(heaviest_chains(rule, inner));
        let chains = calls.map(|(call, before)| before.saturating_add(inner(call.symbol)));
        chains.max().unwrap_or(0)
    });
    Figures {
        orderings,
        critical_path: u32::try_from(critical_path).unwrap_or(u32::MAX),
    }
}

/// For each call, the weight of the heaviest chain of calls that must precede it.
fn heaviest_chains(rule: &Rule, weight: impl Fn(SymbolId) -> u64) -> IdVec<CallId, u64> {
    let mut before: IdVec<CallId, _> = id_vec![0_u64; rule.calls.len()];
    for ((index, call), successors) in rule.calls.iter_enumerated().zip(&rule.successors) {
        let through = before[index].saturating_add(weight(call.symbol));
        for &later in successors {
            before[later] = before[later].max(through);
        }
    }
    before
}

/// The least value of the initial network over all decompositions.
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
