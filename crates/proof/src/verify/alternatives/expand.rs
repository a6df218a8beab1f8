//! Grounds a formula into a [`Condition`], over the literals that hold somewhere in a window of the
//! plan. Each function adds to a condition, and returns false if the formula cannot hold there.

use std::ops::RangeInclusive;

use htnflex_hddl::model::{Atom, Formula, VariableId};
use rustc_hash::FxHashSet;

use super::normal_form::Branches;
use crate::steps::Condition;
use crate::verify::binding::{BATCH, Part, Variables, group, open_variables};
use crate::verify::condition::{Evaluator, Scope};
use crate::verify::facts::Fact;

/// The most atoms that are tried for one part of a condition.
const MOST_MATCHES: usize = 1 << 12;

type Window = RangeInclusive<u32>;

impl Evaluator<'_> {
    /// For `formula` to have the value `want`.
    pub(super) fn expand(
        &mut self,
        formula: &Formula,
        scope: &mut Scope,
        want: bool,
        window: &Window,
        into: &mut Condition,
    ) -> bool {
        self.work.spend();
        match formula {
            Formula::Atom(atom) => {
                let Some(fact) = self.facts.find(atom.predicate, &scope.ground(&atom.args)) else {
                    return !want;
                };
                into.core.extend(self.facts.literal(fact, want));
                let (value, since) = self.facts.value(fact, *window.end());
                value == want || since > *window.start()
            }
            Formula::Equal(..) | Formula::SortOf(..) => self.has_value(formula, scope, want),
            Formula::Not(body) => self.expand(body, scope, !want, window, into),
            Formula::And(parts) | Formula::Or(parts) => {
                if matches!(formula, Formula::And(_)) == want {
                    return (parts.iter()).all(|it| self.expand(it, scope, want, window, into));
                }
                let mut branches = Branches::default();
                let _ = parts.iter().any(|part| {
                    branches.try_one(|branch| self.expand(part, scope, want, window, branch))
                });
                branches.add_to(into, &mut self.work)
            }
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                if matches!(formula, Formula::Forall(..)) != want {
                    return self.expand_some(variables, (body, want), scope, window, into);
                }
                let fails = self.any_binding(variables, scope, |this, scope| {
                    !this.expand(body, scope, want, window, into)
                });
                if self.work.is_exhausted() {
                    into.leave_open();
                }
                !fails
            }
        }
    }

    /// For `body` to have the value `want` with some objects for `variables`.
    pub(super) fn expand_some(
        &mut self,
        variables: &[VariableId],
        (body, want): (&Formula, bool),
        scope: &mut Scope,
        window: &Window,
        into: &mut Condition,
    ) -> bool {
        let parts = match body {
            Formula::And(parts) if want => parts,
            Formula::Or(parts) if !want => parts,
            _ => std::slice::from_ref(body),
        };
        self.instance_count(variables, scope) > 0
            && self.expand_all(&mut parts.iter(), scope, want, window, into)
    }

    /// Parts that share no open variable make separate disjunctions, and not their product.
    fn expand_all(
        &mut self,
        formulas: &mut dyn Iterator<Item = &Formula>,
        scope: &mut Scope,
        want: bool,
        window: &Window,
        into: &mut Condition,
    ) -> bool {
        let mut parts = Vec::new();
        for formula in formulas {
            let open = open_variables(formula, scope);
            if !open.is_empty() {
                parts.push(Part::new(formula, open));
            } else if !self.expand(formula, scope, want, window, into) {
                return false;
            }
        }
        group(&mut parts, scope.values.len());
        parts.chunk_by(|a, b| a.group == b.group).all(|group| {
            let mut branches = Branches::default();
            if self.work.enter_join() {
                self.bind_each(group, scope, want, window, &mut branches);
            } else {
                branches.cut();
            }
            self.work.leave_join();
            branches.add_to(into, &mut self.work)
        })
    }

    /// A branch for each match of the atom with the fewest, or else each object for one variable.
    fn bind_each(
        &mut self,
        parts: &[Part],
        scope: &mut Scope,
        want: bool,
        window: &Window,
        branches: &mut Branches,
    ) {
        let try_bound = |this: &mut Self, scope: &mut Scope, branches: &mut Branches| {
            let mut rest = parts.iter().map(|part| part.formula);
            branches.try_one(|branch| this.expand_all(&mut rest, scope, want, window, branch))
        };
        let atoms = parts.iter().filter_map(|it| true_atom(it.formula, want));
        let Some(atom) = atoms.min_by_key(|it| self.matches(it, scope, window, BATCH).len()) else {
            self.any_binding(&parts[0].open[..1], scope, |this, scope| {
                try_bound(this, scope, branches)
            });
            if self.work.is_exhausted() {
                branches.cut();
            }
            return;
        };
        let facts = self.matches(atom, scope, window, MOST_MATCHES);
        if facts.len() == MOST_MATCHES {
            branches.cut();
        }
        let (mut seen, mut trail) = (FxHashSet::default(), Variables::new());
        for fact in facts.into_iter().filter(|&fact| seen.insert(fact)) {
            if !self.work.spend() {
                return branches.cut();
            }
            let args = self.facts.args(fact);
            let is_over = scope.unify(self.problem, &atom.args, args, |bound| trail.push(bound))
                && try_bound(self, scope, branches);
            scope.unbind(trail.drain(..));
            if is_over {
                return;
            }
        }
    }

    /// Those that became true first come first: they tend to need the fewest orderings.
    fn matches(&mut self, atom: &Atom, scope: &Scope, window: &Window, limit: usize) -> Vec<Fact> {
        let (index, key) = self.index(atom, scope);
        let facts = index.true_within(key, window, limit);
        self.work.spend_on(facts.len() / 8);
        facts
    }
}

/// The atom that must be true for `formula` to have the value `want`.
fn true_atom(formula: &Formula, want: bool) -> Option<&Atom> {
    match formula {
        Formula::Atom(atom) => want.then_some(atom),
        Formula::Not(body) => true_atom(body, !want),
        _ => None,
    }
}
