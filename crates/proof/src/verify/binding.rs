//! Finds objects for the variables that only a condition binds: those of an `exists`, and the
//! parameters of a method that no task fixes.
//!
//! It is a backtracking join, as in a database. It takes the atom with the fewest true instances,
//! looks those up in an [`Index`], and goes on with the rest of the conjunction for each. The
//! heuristics only choose what to try: the interpreter judges every conjunct once it is bound.

use std::ops::RangeInclusive;

use htnflex_hddl::model::{Atom, Formula, Network, ObjectId, Term, VariableId};
use htnflex_hddl::plan::Args;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::alternatives::Branches;
use super::condition::{Evaluator, Mode, Scope, needs_all};
use super::facts::Fact;
use super::index::Index;

/// So many matches of each atom are looked up to choose among the atoms. If an atom has fewer, they
/// are tried in the declared order of their objects.
const BATCH: usize = 128;
/// In the search for alternatives, this many matches of one atom are tried at most.
const MOST_MATCHES: usize = 1 << 12;

/// How poor a start an atom is for a join: whether it has any match, whether it has many, its
/// number of open variables, and its number of matches. The least is taken.
type Cost = (bool, bool, usize, usize);
pub(super) type Variables = SmallVec<[VariableId; 4]>;

/// The parameters of `network` that have no value in `scope`.
pub(super) fn unbound_parameters(network: &Network, scope: &Scope) -> Variables {
    let parameters = (0..network.parameter_count).map(VariableId::new);
    parameters
        .filter(|variable| scope.values[variable.index()].is_none())
        .collect()
}

/// The free variables of `formula` that `scope` does not bind, ascending.
pub(super) fn open_variables(formula: &Formula, scope: &Scope) -> Variables {
    let mut open = Variables::new();
    collect_open(formula, scope, &mut open);
    open.sort_unstable();
    open.dedup();
    open
}

fn collect_open(formula: &Formula, scope: &Scope, open: &mut Variables) {
    open.extend(formula.terms().into_iter().filter_map(|term| match term {
        Term::Variable(variable) if scope.value(term).is_none() => Some(variable),
        _ => None,
    }));
    for part in formula.parts() {
        collect_open(part, scope, open);
    }
    if let Formula::Forall(bound, _) | Formula::Exists(bound, _) = formula {
        open.retain(|variable| !bound.contains(variable));
    }
}

/// A conjunct that has unbound variables.
struct Part<'f> {
    formula: &'f Formula,
    open: Variables,
    /// Parts that are linked by variables have the same number here.
    group: usize,
}

/// Sorts `parts` so that those linked by variables stand together, and numbers each such group. The
/// links are kept in a union-find forest over the variables.
fn group(parts: &mut [Part], variable_count: usize) {
    let mut links: SmallVec<[usize; 16]> = (0..variable_count).collect();
    let leader = |links: &mut [usize], variable: VariableId| {
        let mut at = variable.index();
        while links[at] != at {
            links[at] = links[links[at]];
            at = links[at];
        }
        at
    };
    for pair in parts.iter().flat_map(|part| part.open.windows(2)) {
        let (a, b) = (leader(&mut links, pair[0]), leader(&mut links, pair[1]));
        links[a] = b;
    }
    for part in parts.iter_mut() {
        part.group = leader(&mut links, part.open[0]);
    }
    parts.sort_by_key(|part| part.group);
}

impl Evaluator<'_> {
    /// Whether the precondition holds for some values of the parameters that `scope` leaves open.
    pub(super) fn meets(&mut self, network: &Network, scope: &mut Scope) -> bool {
        let free = unbound_parameters(network, scope);
        self.join(&free, &network.precondition, scope, true)
    }

    /// Like [`Self::meets`], but it answers true if finding out would take long.
    pub(super) fn may_meet(&mut self, network: &Network, scope: &mut Scope) -> bool {
        /// The answer only saves search, so it may take no more work than this.
        const TRIAL_PARTS: u64 = 20_000;
        self.work.start();
        self.work.allow(TRIAL_PARTS);
        let may_hold = self.meets(network, scope) || self.work.is_exhausted();
        self.work.start();
        may_hold
    }

    /// Whether `body` has the value `want` for some objects for `variables`.
    pub(super) fn join(
        &mut self,
        variables: &[VariableId],
        body: &Formula,
        scope: &mut Scope,
        want: bool,
    ) -> bool {
        let conjuncts = match body {
            Formula::And(parts) | Formula::Or(parts) if needs_all(body, want) => parts,
            _ => std::slice::from_ref(body),
        };
        self.instance_count(variables, scope) > 0 && self.satisfy(conjuncts.iter(), scope, want)
    }

    /// Whether some binding gives all `conjuncts` the value `want`. Those that share no variable are
    /// solved apart, so that a failure in one group never retries another, and so that the
    /// alternatives of two groups are not multiplied.
    fn satisfy<'f>(
        &mut self,
        conjuncts: impl Iterator<Item = &'f Formula>,
        scope: &mut Scope,
        want: bool,
    ) -> bool {
        let mark = self.mark();
        let (mut parts, mut holds) = (Vec::new(), true);
        for formula in conjuncts {
            let open = open_variables(formula, scope);
            if open.is_empty() {
                holds = holds && self.has_value(formula, scope, want);
            } else {
                parts.push(Part {
                    formula,
                    open,
                    group: 0,
                });
            }
        }
        if holds && !parts.is_empty() {
            group(&mut parts, scope.values.len());
            self.work.enter_join();
            holds = parts.chunk_by(|a, b| a.group == b.group).all(|group| {
                let Mode::Alternatives(window) = &self.mode else {
                    return self.work.spend(group.len()) && self.bind_first(group, scope);
                };
                let window = window.clone();
                self.one_of(|this, branches| this.bind_each(group, scope, want, &window, branches))
            });
            self.work.leave_join();
        }
        if !holds {
            self.forget_since(mark);
        }
        holds
    }

    /// Whether `terms` can be bound to `objects` so that `test` passes. They are unbound again after it.
    fn with_binding(
        &mut self,
        terms: &[Term],
        objects: &[ObjectId],
        scope: &mut Scope,
        test: impl FnOnce(&mut Self, &mut Scope) -> bool,
    ) -> bool {
        let mut bound = Variables::new();
        let passes = self.work.spend(1)
            && scope.unify(self.problem, terms, objects, |variable| {
                bound.push(variable);
            })
            && test(self, scope);
        scope.unbind(bound);
        passes
    }

    /// Makes a branch of each match of the atom that has the fewest in `window`. If the parts have no
    /// atom that must be true, it makes one of each object for one variable.
    ///
    /// The atoms that became true first come first, since they tend to need the fewest orderings.
    fn bind_each(
        &mut self,
        parts: &[Part],
        scope: &mut Scope,
        want: bool,
        window: &RangeInclusive<u32>,
        branches: &mut Branches,
    ) -> bool {
        let mut matches = |atom: &Atom, limit| {
            let (index, key) = self.index(atom, scope);
            let facts = index.true_within(&key, window, limit);
            self.work.spend(facts.len() / 8);
            facts
        };
        let atoms = parts
            .iter()
            .filter_map(|part| true_atom(part.formula, want));
        let rarest = atoms.min_by_key(|atom| matches(atom, BATCH).len());
        let rarest = rarest.map(|atom| (atom, matches(atom, MOST_MATCHES)));
        let mut branch = |this: &mut Self, scope: &mut Scope| {
            let rest = parts.iter().map(|part| part.formula);
            this.branch(branches, |this| this.satisfy(rest, scope, want))
        };
        let mut is_cut = false;
        let has_stopped = if let Some((atom, mut facts)) = rarest {
            is_cut = facts.len() == MOST_MATCHES;
            let mut seen = FxHashSet::default();
            facts.retain(|&fact| seen.insert(fact));
            facts.into_iter().any(|fact| {
                let args = Args::from(self.facts.args(fact));
                self.with_binding(&atom.args, &args, scope, &mut branch)
            })
        } else {
            self.any_binding(&parts[0].open[..1], scope, branch)
        };
        if is_cut || self.work.is_exhausted() {
            branches.cut();
        }
        has_stopped
    }

    /// Whether some binding makes all `parts` true. It binds the variables of the most selective
    /// atom, and goes on with the rest until one binding works.
    fn bind_first(&mut self, parts: &[Part], scope: &mut Scope) -> bool {
        let mut best: Option<(Cost, &Atom, Vec<Fact>, u32)> = None;
        for part in parts {
            if let Formula::Atom(atom) = part.formula
                && self.is_indexed(atom)
            {
                let (batch, since) = self.candidates(atom, scope, BATCH);
                let cost = (
                    !batch.is_empty(),
                    batch.len() >= BATCH,
                    part.open.len(),
                    batch.len(),
                );
                if best.as_ref().is_none_or(|best| cost < best.0) {
                    best = Some((cost, atom, batch, since));
                }
            }
        }
        if best.as_ref().is_none_or(|((_, is_cut, ..), ..)| *is_cut)
            && let Some(holds) = self.bind_narrowed(parts, scope)
        {
            return holds;
        }
        let rest = || parts.iter().map(|part| part.formula);
        let Some(((_, is_cut, ..), atom, mut batch, since)) = best else {
            let fewest = parts
                .iter()
                .map(|part| &part.open)
                .min_by_key(|open| open.len());
            return fewest.is_some_and(|open| {
                self.any_binding(&open[..1], scope, |this, scope| {
                    this.satisfy(rest(), scope, true)
                })
            });
        };
        self.since = self.since.max(since);
        if !is_cut {
            batch.sort_unstable_by_key(|&fact| self.facts.args(fact));
        }
        let leads_on = |this: &mut Self, scope: &mut Scope, fact: Fact| {
            let args = Args::from(this.facts.args(fact));
            this.with_binding(&atom.args, &args, scope, |this, scope| {
                this.satisfy(rest(), scope, true)
            })
        };
        batch.iter().any(|&fact| leads_on(self, scope, fact))
            || is_cut && {
                let (all, _) = self.candidates(atom, scope, usize::MAX);
                self.work.spend(all.len() / 8);
                all.iter()
                    .skip(batch.len())
                    .any(|&fact| leads_on(self, scope, fact))
            }
    }

    /// Like [`Self::bind_first`], but it binds a variable for which an equality, an `or` or an
    /// `exists` leaves few objects. Returns `None` if there is no such variable.
    fn bind_narrowed(&mut self, parts: &[Part], scope: &mut Scope) -> Option<bool> {
        let compound = parts
            .iter()
            .filter(|part| !matches!(part.formula, Formula::Atom(_)));
        let mut pairs =
            compound.flat_map(|part| part.open.iter().map(|&variable| (part.formula, variable)));
        let (variable, mut objects) = pairs.find_map(|(part, variable)| {
            Some((
                variable,
                self.narrow(part, Term::Variable(variable), scope, true)?,
            ))
        })?;
        objects.sort_unstable();
        objects.dedup();
        Some(objects.into_iter().any(|object| {
            self.with_binding(
                &[Term::Variable(variable)],
                &[object],
                scope,
                |this, scope| this.satisfy(parts.iter().map(|part| part.formula), scope, true),
            )
        }))
    }

    /// A short list that includes every object for `term` that can give `formula` the value `want`.
    /// Returns `None` if no such list is known.
    fn narrow(
        &mut self,
        formula: &Formula,
        term: Term,
        scope: &Scope,
        want: bool,
    ) -> Option<Vec<ObjectId>> {
        self.work.spend(1).then_some(())?;
        match formula {
            Formula::Atom(atom) if want && self.is_indexed(atom) => {
                let place = atom.args.iter().position(|&arg| arg == term)?;
                let (batch, since) = self.candidates(atom, scope, BATCH);
                self.since = self.since.max(since);
                let objects = batch.iter().map(|&fact| self.facts.args(fact)[place]);
                (batch.len() < BATCH).then(|| objects.collect())
            }
            Formula::Equal(a, b) if want && (*a == term || *b == term) => scope
                .value(*a)
                .or(scope.value(*b))
                .map(|object| vec![object]),
            Formula::Not(body) => self.narrow(body, term, scope, !want),
            Formula::And(parts) | Formula::Or(parts) => {
                let mut lists = parts
                    .iter()
                    .map(|part| self.narrow(part, term, scope, want));
                if needs_all(formula, want) {
                    lists.flatten().min_by_key(Vec::len)
                } else {
                    lists.try_fold(Vec::new(), |mut all, list| {
                        all.extend(list?);
                        Some(all)
                    })
                }
            }
            Formula::Exists(_, body) if want => self.narrow(body, term, scope, want),
            Formula::Forall(_, body) if !want => self.narrow(body, term, scope, want),
            _ => None,
        }
    }

    /// Whether an index of `atom` can be built yet. That needs its whole history.
    fn is_indexed(&self, atom: &Atom) -> bool {
        self.is_history_complete || !self.problem[atom.predicate].is_fluent
    }

    /// The index for the arguments of `atom` that are bound, and their key in it.
    fn index(&mut self, atom: &Atom, scope: &Scope) -> (&Index, Args) {
        let values = atom.args.iter().map(|&term| scope.value(term));
        let is_bound = values.clone().map(|value| value.is_some()).collect();
        let index = self.indexes.entry((atom.predicate, is_bound));
        let index = index.or_insert_with_key(|(predicate, is_bound)| {
            Index::new(&self.facts, *predicate, is_bound)
        });
        (index, values.flatten().collect())
    }

    /// Up to `limit` facts that may match `atom`, and the position since which no other has been
    /// true.
    fn candidates(&mut self, atom: &Atom, scope: &Scope, limit: usize) -> (Vec<Fact>, u32) {
        let (is_assumed, position) = (matches!(self.mode, Mode::ImpliedBy(_)), self.position);
        let (index, key) = self.index(atom, scope);
        if is_assumed {
            (index.ever_true(&key, limit), 0)
        } else {
            index.true_at(&key, position, limit)
        }
    }
}

/// The atom that must be true for `formula` to have the value `want`, if it is such a literal.
fn true_atom(formula: &Formula, want: bool) -> Option<&Atom> {
    match formula {
        Formula::Atom(atom) => want.then_some(atom),
        Formula::Not(body) => true_atom(body, !want),
        _ => None,
    }
}
