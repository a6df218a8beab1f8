//! The tables of a chart search: the items, queries and answers that it has found.

use std::sync::Arc;

use fastrand::Rng;

use super::agenda::{Agenda, Level};
use super::config::{Config, Subproblem};
use super::deadlines::Deadlines;
use super::layout::{Layout, Position};
use crate::compile::Rule;
use crate::deferred::{Deferred, Queued};
use crate::domains::{Binding, Value};
use crate::heuristic::Heuristic;
use crate::ids::{IdVec, RuleId, StateId};
use crate::intern::{Interner, bytes};
use crate::landmarks::Mask;
use crate::lookahead::Estimate;

htnflex_base::ids! {
    pub(super) ItemId;
    pub(super) QueryId;
    pub(super) AnswerId;
    pub(super) WaiterId;
}

// An id past the end of its table stands for none, in half the room of an `Option`.
pub(super) const NO_ITEM: ItemId = ItemId(u32::MAX);
pub(super) const NO_ANSWER: AnswerId = AnswerId(u32::MAX);
pub(super) const NO_WAITER: WaiterId = WaiterId(u32::MAX);
/// The query of the initial tasks.
pub(super) const ROOT_QUERY: QueryId = QueryId(u32::MAX);

/// What identifies an item: a rule that has been carried out for a query up to some position, with the
/// state and the binding that it has reached there.
#[derive(Clone)]
pub(super) struct Place {
    pub query: QueryId,
    pub rule: RuleId,
    pub position: usize,
    pub state: StateId,
    pub binding: Binding,
}

/// How an item was reached.
#[derive(Clone, Copy)]
pub(super) struct Item {
    /// The cost of its actions since the start of its rule.
    pub cost: u32,
    /// The item one position earlier, and the answer that moved it here.
    pub previous: ItemId,
    pub answer: AnswerId,
    pub is_expanded: bool,
}

/// A task that some item has asked for, and what surrounds it.
#[derive(Clone, Copy)]
pub(super) struct Query {
    /// The cost before this task, and the fewest actions after it, for the item that asked first.
    pub spent: u32,
    pub rest: u32,
    pub level: Level,
    /// The landmarks that the tasks after this one may reach.
    pub later: Mask,
    /// Its answers and the items that wait for them are linked lists, which start at the newest.
    pub last_answer: AnswerId,
    pub last_waiter: WaiterId,
}

/// A way to carry out a query's task.
#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub cost: u32,
    /// The finished item that gave the answer, or `NO_ITEM` where the task is an action.
    pub item: ItemId,
    pub earlier: AnswerId,
}

/// An item that waits for the answers of a query.
#[derive(Clone, Copy)]
pub(super) struct Waiter {
    pub item: ItemId,
    pub earlier: WaiterId,
}

/// What a batch of deferred bindings is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The bindings apply a rule to a query.
    Apply { query: QueryId, rule: RuleId },
    /// They bind the variables that the next call of an item repeats.
    Call { item: ItemId },
}

/// A chart search under way. The [module](super) explains queries, answers and items.
pub(crate) struct Chart<'j> {
    pub(super) subproblem: Subproblem<'j>,
    pub(super) config: Config,
    pub(super) layout: Arc<Layout>,
    pub(super) root_positions: Vec<Position>,
    pub(super) deadlines: Deadlines,
    pub(super) heuristic: Heuristic,
    /// With a lookahead, the estimate of the initial tasks from each position on.
    pub(super) root_estimates: Vec<Estimate>,
    pub(super) agenda: Agenda<Queued<ItemId>>,
    pub(super) deferred: Deferred<Purpose>,
    pub(super) rng: Option<Rng>,
    /// An item's key holds its query, rule, position, state and binding.
    pub(super) item_keys: Interner<ItemId, Value>,
    pub(super) items: IdVec<ItemId, Item>,
    /// A query's key holds its symbol, its level, its `later` landmarks in two halves, its state and
    /// its arguments.
    pub(super) query_keys: Interner<QueryId, Value>,
    pub(super) queries: IdVec<QueryId, Query>,
    /// An answer's key holds its query, the state that it ends in, and its arguments.
    pub(super) answer_keys: Interner<AnswerId, Value>,
    pub(super) answers: IdVec<AnswerId, Answer>,
    pub(super) waiters: IdVec<WaiterId, Waiter>,
}

impl<'j> Chart<'j> {
    pub(super) fn rule(&self, rule: RuleId) -> &'j Rule<'j> {
        (self.subproblem.model.rules.get(rule)).unwrap_or(self.subproblem.root)
    }

    pub(super) fn position(&self, place: &Place) -> &Position {
        &self.positions(place.rule)[place.position]
    }

    pub(super) fn positions(&self, rule: RuleId) -> &[Position] {
        (self.layout.rules.get(rule)).unwrap_or(&self.root_positions)
    }

    pub(super) fn place(&self, item: ItemId) -> Place {
        let key = self.item_keys.get(item);
        Place {
            query: QueryId(key[0].0),
            rule: RuleId(key[1].0),
            position: key[2].0 as usize,
            state: StateId(key[3].0),
            binding: Binding::from_slice(&key[4..]),
        }
    }

    pub fn bytes(&self) -> usize {
        let keys = self.item_keys.bytes() + self.query_keys.bytes() + self.answer_keys.bytes();
        let nodes = bytes(&self.items) + bytes(&self.queries) + bytes(&self.answers);
        let open = self.agenda.bytes() + self.deferred.bytes();
        keys + nodes + self.heuristic.bytes() + bytes(&self.waiters) + open
    }
}
