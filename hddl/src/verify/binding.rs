//! Finds objects for the variables that only a condition binds, by indexed joins.

use smallvec::SmallVec;

use super::condition::{Evaluator, Scope};
use super::facts::Fact;
use super::index::{self, Index};
use crate::model::{Atom, Formula, Network, Term, VariableId};

/// How many atoms are fetched before any is tried. Fewer than this are tried in declared order.
const BATCH: usize = 128;

type Variables = SmallVec<[VariableId; 4]>;

pub(super) fn conjuncts(formula: &Formula) -> &[Formula] {
    match formula {
        Formula::And(parts) => parts,
        other => std::slice::from_ref(other),
    }
}

/// The parameters of `network` that have no value in `scope`.
pub(super) fn unbound_parameters(network: &Network, scope: &Scope) -> Variables {
    let parameters = (0..network.parameter_count).map(VariableId::new);
    parameters
        .filter(|variable| scope.values[variable.index()].is_none())
        .collect()
}

/// Those of `free` that `formula` mentions and `scope` does not bind.
pub(super) fn open_variables(formula: &Formula, free: &[VariableId], scope: &Scope) -> Variables {
    let is_open = |&variable: &VariableId| {
        scope.values[variable.index()].is_none() && mentions(formula, Term::Variable(variable))
    };
    free.iter().copied().filter(is_open).collect()
}

fn mentions(formula: &Formula, term: Term) -> bool {
    match formula {
        Formula::Atom(atom) => atom.args.contains(&term),
        Formula::Equal(a, b) => *a == term || *b == term,
        Formula::SortOf(subject, _) => *subject == term,
        Formula::Not(body) | Formula::Forall(_, body) | Formula::Exists(_, body) => {
            mentions(body, term)
        }
        Formula::And(parts) | Formula::Or(parts) => parts.iter().any(|part| mentions(part, term)),
    }
}

impl Evaluator<'_> {
    /// Whether the precondition holds for some values of the parameters that `scope` leaves open.
    pub(super) fn meets(&mut self, network: &Network, scope: &mut Scope) -> bool {
        let free = unbound_parameters(network, scope);
        self.is_satisfiable(&network.precondition, &free, scope)
    }

    pub(super) fn is_satisfiable(
        &mut self,
        formula: &Formula,
        free: &[VariableId],
        scope: &mut Scope,
    ) -> bool {
        if free.is_empty() {
            return self.has_value(formula, scope, true);
        }
        let kind = |variable: &VariableId| scope.variables[variable.index()].kind;
        let is_inhabited = free
            .iter()
            .all(|variable| !self.problem[kind(variable)].members.is_empty());
        is_inhabited && self.satisfy(&conjuncts(formula).iter().collect::<Vec<_>>(), free, scope)
    }

    fn satisfy(&mut self, parts: &[&Formula], free: &[VariableId], scope: &mut Scope) -> bool {
        let mark = self.support.len();
        let (open, closed): (Vec<&Formula>, Vec<&Formula>) = parts
            .iter()
            .partition(|part| !open_variables(part, free, scope).is_empty());
        let holds = closed.iter().all(|part| self.has_value(part, scope, true))
            && (open.is_empty() || self.bind_more(&open, free, scope));
        if !holds {
            self.support.truncate(mark);
        }
        holds
    }

    /// Binds the variables of the most selective part, and goes on with the rest.
    fn bind_more(&mut self, parts: &[&Formula], free: &[VariableId], scope: &mut Scope) -> bool {
        let mut best: Option<((bool, usize, usize), &Atom, Vec<Fact>, u32)> = None;
        for part in parts {
            if let Formula::Atom(atom) = part
                && (self.is_history_complete || !self.problem[atom.predicate].is_fluent)
            {
                let (batch, since) = self.candidates(atom, scope, BATCH);
                let cost = (
                    batch.len() >= BATCH,
                    open_variables(part, free, scope).len(),
                    batch.len(),
                );
                if best.as_ref().is_none_or(|best| cost < best.0) {
                    best = Some((cost, atom, batch, since));
                }
            }
        }
        let Some(((is_cut, ..), atom, mut batch, since)) = best else {
            let open = parts.iter().map(|part| open_variables(part, free, scope));
            let variables = open.min_by_key(SmallVec::len).unwrap_or_default();
            return self.any_binding(&variables, scope, |this, scope| {
                this.satisfy(parts, free, scope)
            });
        };
        self.since = self.since.max(since);
        if !is_cut {
            batch.sort_unstable_by_key(|&fact| self.facts.args(fact));
        }
        let mut trail = Vec::new();
        let mut leads_on = |this: &mut Self, scope: &mut Scope, fact: Fact| {
            let holds = this.spend()
                && scope.unify(this.problem, &atom.args, this.facts.args(fact), &mut trail)
                && this.satisfy(parts, free, scope);
            scope.unbind(trail.drain(..));
            holds
        };
        batch.iter().any(|&fact| leads_on(self, scope, fact))
            || is_cut && {
                let (all, _) = self.candidates(atom, scope, usize::MAX);
                all.iter()
                    .skip(batch.len())
                    .any(|&fact| leads_on(self, scope, fact))
            }
    }

    fn candidates(&mut self, atom: &Atom, scope: &Scope, limit: usize) -> (Vec<Fact>, u32) {
        let values = atom.args.iter().map(|&term| scope.value(term));
        let is_bound = values.clone().map(|value| value.is_some()).collect();
        let index = self.indexes.entry((atom.predicate, is_bound));
        let index = index.or_insert_with_key(|(predicate, is_bound)| {
            Index::new(&self.facts, *predicate, is_bound)
        });
        let key = index::key(values.flatten());
        if self.assumed.is_some() {
            (index.ever_true(key), 0)
        } else {
            index.true_at(key, self.position, limit)
        }
    }
}
