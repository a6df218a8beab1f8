//! Finds objects for the variables that only a condition binds, by indexed joins.

use htnflex_hddl::model::{Atom, Formula, Network, ObjectId, Term, VariableId};
use smallvec::SmallVec;

use super::condition::{Evaluator, Scope};
use super::facts::Fact;
use super::index::{self, Index};

/// How many atoms are fetched before any is tried. Fewer than this are tried in declared order.
pub(super) const BATCH: usize = 128;

/// What makes an atom a good start: no match, few matches, few open variables, fewest matches.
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
    let terms: &[Term] = match formula {
        Formula::Atom(atom) => &atom.args,
        Formula::Equal(a, b) => &[*a, *b],
        Formula::SortOf(term, _) => &[*term],
        _ => &[],
    };
    open.extend(terms.iter().filter_map(|&term| match term {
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

/// A conjunct with open variables.
pub(super) struct Part<'f> {
    pub formula: &'f Formula,
    pub open: Variables,
    pub group: usize,
}

impl<'f> Part<'f> {
    pub fn new(formula: &'f Formula, open: Variables) -> Self {
        Self {
            formula,
            open,
            group: 0,
        }
    }
}

/// Sorts `parts` so that those linked by variables stand together, and numbers each such group.
pub(super) fn group(parts: &mut [Part], variable_count: usize) {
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
        self.is_satisfiable(&network.precondition, &free, scope)
    }

    /// Like [`Self::meets`], but true wherever finding out takes long.
    pub(super) fn may_meet(&mut self, network: &Network, scope: &mut Scope) -> bool {
        self.work.start_trial();
        let may_hold = self.meets(network, scope) || self.work.is_exhausted();
        self.work.start();
        may_hold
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
        is_inhabited && self.satisfy(formula.conjuncts().iter(), scope)
    }

    /// Parts that share no variable are solved apart, so one's failure never retries another.
    fn satisfy<'f>(&mut self, parts: impl Iterator<Item = &'f Formula>, scope: &mut Scope) -> bool {
        let mark = self.support.len();
        let (mut unsettled, mut holds) = (Vec::new(), true);
        for formula in parts {
            let open = open_variables(formula, scope);
            if open.is_empty() {
                holds = holds && self.has_value(formula, scope, true);
            } else {
                self.work.spend();
                unsettled.push(Part::new(formula, open));
            }
        }
        if holds && !unsettled.is_empty() {
            group(&mut unsettled, scope.values.len());
            let mut groups = unsettled.chunk_by(|a, b| a.group == b.group);
            holds = self.work.enter_join() && groups.all(|group| self.bind_more(group, scope));
            self.work.leave_join();
        }
        if !holds {
            self.support.truncate(mark);
        }
        holds
    }

    /// Binds the variables of the most selective atom, and goes on with the rest.
    fn bind_more(&mut self, parts: &[Part], scope: &mut Scope) -> bool {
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
                self.any_binding(&open[..1], scope, |this, scope| this.satisfy(rest(), scope))
            });
        };
        self.since = self.since.max(since);
        if !is_cut {
            batch.sort_unstable_by_key(|&fact| self.facts.args(fact));
        }
        let mut trail = Variables::new();
        let mut leads_on = |this: &mut Self, scope: &mut Scope, fact: Fact| {
            let holds = this.work.spend()
                && scope.unify(this.problem, &atom.args, this.facts.args(fact), |bound| {
                    trail.push(bound);
                })
                && this.satisfy(rest(), scope);
            scope.unbind(trail.drain(..));
            holds
        };
        batch.iter().any(|&fact| leads_on(self, scope, fact))
            || is_cut && {
                let (all, _) = self.candidates(atom, scope, usize::MAX);
                self.work.spend_on(all.len() / 8);
                all.iter()
                    .skip(batch.len())
                    .any(|&fact| leads_on(self, scope, fact))
            }
    }

    /// Binds a variable that an equality, an `or` or an `exists` leaves few objects for, if any does.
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
            let holds = self.work.spend()
                && scope.unify(self.problem, &[Term::Variable(variable)], &[object], |_| {})
                && self.satisfy(parts.iter().map(|part| part.formula), scope);
            scope.unbind([variable]);
            holds
        }))
    }

    /// A short list with every object for `term` that can give `formula` the value `want`.
    fn narrow(
        &mut self,
        formula: &Formula,
        term: Term,
        scope: &Scope,
        want: bool,
    ) -> Option<Vec<ObjectId>> {
        self.work.spend().then_some(())?;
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
                if matches!(formula, Formula::And(_)) == want {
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

    fn is_indexed(&self, atom: &Atom) -> bool {
        self.is_history_complete || !self.problem[atom.predicate].is_fluent
    }

    /// The index for the arguments of `atom` that are bound, and their key in it.
    pub(super) fn index(&mut self, atom: &Atom, scope: &Scope) -> (&Index, u64) {
        let values = atom.args.iter().map(|&term| scope.value(term));
        let is_bound = values.clone().map(|value| value.is_some()).collect();
        let index = self.indexes.entry((atom.predicate, is_bound));
        let index = index.or_insert_with_key(|(predicate, is_bound)| {
            Index::new(&self.facts, *predicate, is_bound)
        });
        (index, index::key(values.flatten()))
    }

    fn candidates(&mut self, atom: &Atom, scope: &Scope, limit: usize) -> (Vec<Fact>, u32) {
        let (is_assumed, position) = (self.assumed.is_some(), self.position);
        let (index, key) = self.index(atom, scope);
        if is_assumed {
            (index.ever_true(key, limit), 0)
        } else {
            index.true_at(key, position, limit)
        }
    }
}
