//! Computes how late a symbol of the grammar can begin, if it must be over by a given state. The
//! search prunes with these bounds.
//!
//! The bound is optimistic, because each task may take any actions of the sequence, even those that
//! another task takes. A *query* is a symbol with a limit. Queries are answered on demand as a
//! least fixed point, and the answers are kept in a table.

use std::collections::BTreeSet;

use htnflex_base::meter::Meter;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::grammar::{Grammar, GrammarId, Position, ProductionId, Symbol};
use crate::ids::IdVec;
use crate::intern::bytes;

htnflex_base::ids! {
    QueryId;
    pub(super) WitnessId;
}

/// The answer to a query. Both positions are upper bounds, and they may come from different
/// decompositions.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// The state by which whatever precedes the task must be over.
    pub start: Position,
    /// The position of the task's first action, or the end of the sequence if it needs no action.
    pub action: Position,
    /// If only decompositions without actions count, this is one that attains `start`.
    pub witness: Option<WitnessId>,
}

/// A decomposition without actions: a production, and a witness for each child that is not a guard.
pub(super) type Witness = (ProductionId, SmallVec<[Option<WitnessId>; 4]>);

/// For each child of a production, the state by which it must be over and its bound.
pub(super) type Fitted = SmallVec<[(Position, Bound); 6]>;

/// Places the children of `production` as late as they can be, from the last to the first. Returns
/// `None` if a child does not fit. Even then, `bound_of` is called for each child whose successors
/// fit.
fn fit_children(
    grammar: &Grammar,
    production: ProductionId,
    limit: Position,
    mut bound_of: impl FnMut(GrammarId, Position) -> Option<Bound>,
) -> Option<Fitted> {
    let children = &grammar.productions[production].children;
    let mut fitted = SmallVec::<[Option<(Position, Bound)>; 6]>::from_elem(None, children.len());
    for (index, successors) in grammar.shape(production).iter().enumerate().rev() {
        let before =
            |limit: Position, &later: &u32| Some(limit.min(fitted[later as usize]?.1.start));
        let limit = successors.iter().try_fold(limit, before);
        fitted[index] = limit.and_then(|limit| Some((limit, bound_of(children[index], limit)?)));
    }
    fitted.into_iter().collect()
}

/// A production to be tried for a query, with that query's limit.
type Job = (QueryId, ProductionId, Position);

pub(super) struct LatestStarts<'g> {
    grammar: &'g Grammar,
    /// If this is false, only decompositions without actions count.
    takes_actions: bool,
    queries: FxHashMap<(GrammarId, Position), QueryId>,
    bounds: IdVec<QueryId, Option<Bound>>,
    pub witnesses: IdVec<WitnessId, Witness>,
    /// The jobs that are still to be done. Those of the newest query go first, so that children
    /// settle before their parents.
    jobs: BTreeSet<Job>,
    /// For each query, the jobs that have read its answer and must be repeated if that improves.
    readers: FxHashMap<QueryId, SmallVec<[Job; 2]>>,
}

impl<'g> LatestStarts<'g> {
    pub fn new(grammar: &'g Grammar, takes_actions: bool) -> Self {
        Self {
            grammar,
            takes_actions,
            queries: FxHashMap::default(),
            bounds: IdVec::new(),
            witnesses: IdVec::new(),
            jobs: BTreeSet::new(),
            readers: FxHashMap::default(),
        }
    }

    /// The limits and bounds of the children of `production`, if they can all be over by `limit`.
    pub fn of_children(
        &mut self,
        meter: &mut Meter,
        production: ProductionId,
        limit: Position,
    ) -> Option<Fitted> {
        fit_children(self.grammar, production, limit, |child, limit| {
            self.of(meter, child, limit)
        })
    }

    /// The bound for `symbol`, or `None` if it cannot be over by the state `limit`.
    pub fn of(&mut self, meter: &mut Meter, symbol: GrammarId, limit: Position) -> Option<Bound> {
        let fresh = self.bounds.next_key();
        let (known, query) = self.ask(symbol, limit);
        let Some(query) = query.filter(|&query| query >= fresh) else {
            return known;
        };
        while let Some(job) = self.jobs.pop_last() {
            meter.check_room(self.bytes());
            if !meter.spend(8 + 4 * self.grammar.shape(job.1).len()) {
                return None;
            }
            let fitted = fit_children(self.grammar, job.1, job.2, |child, limit| {
                let (known, query) = self.ask(child, limit);
                if let Some(query) = query.filter(|&query| query >= fresh) {
                    self.readers.entry(query).or_default().push(job);
                }
                known
            });
            if let Some(fitted) = fitted {
                self.improve(job, &fitted);
            }
        }
        self.readers = FxHashMap::default();
        self.bounds[query]
    }

    /// Returns the bound that is known so far. For a task it also returns the query, whose jobs it
    /// schedules if the query is new.
    fn ask(&mut self, symbol: GrammarId, limit: Position) -> (Option<Bound>, Option<QueryId>) {
        let leaf = |start, action| Bound {
            start,
            action,
            witness: None,
        };
        match &self.grammar.symbols[symbol] {
            Symbol::Action(times) => {
                let last = times[..times.partition_point(|&time| time < limit)].last();
                let last = last.filter(|_| self.takes_actions);
                (last.map(|&time| leaf(time, time)), None)
            }
            Symbol::Guard(runs) => {
                let last = runs[..runs.partition_point(|run| run.start <= limit)].last();
                let state = last.map(|run| limit.min(run.end - 1));
                (state.map(|state| leaf(state, self.grammar.end)), None)
            }
            Symbol::Task(productions) => {
                let query = *self.queries.entry((symbol, limit)).or_insert_with(|| {
                    let query = self.bounds.push_and_get_key(None);
                    (self.jobs).extend(productions.iter().map(|&id| (query, id, limit)));
                    query
                });
                (self.bounds[query], Some(query))
            }
        }
    }

    /// Raises the answer to a query by what one of its productions attains.
    fn improve(&mut self, (query, production, limit): Job, fitted: &Fitted) {
        let bounds = || fitted.iter().map(|&(_, bound)| bound);
        let mut start = bounds().map(|bound| bound.start).fold(limit, Position::min);
        let mut action = bounds()
            .map(|bound| bound.action)
            .fold(self.grammar.end, Position::min);
        if let Some(known) = self.bounds[query] {
            if start <= known.start && action <= known.action {
                return;
            }
            (start, action) = (start.max(known.start), action.max(known.action));
        }
        let witness = (!self.takes_actions).then(|| {
            let children = bounds().map(|bound| bound.witness).collect();
            self.witnesses.push_and_get_key((production, children))
        });
        self.bounds[query] = Some(Bound {
            start,
            action,
            witness,
        });
        (self.jobs).extend(self.readers.remove(&query).into_iter().flatten());
    }

    pub fn bytes(&self) -> usize {
        let open = 24 * self.jobs.len() + 64 * self.readers.capacity();
        16 * self.queries.capacity() + bytes(&self.bounds) + bytes(&self.witnesses) + open
    }
}
