//! The items, queries and answers that a chart search has found.

use std::sync::Arc;

use fastrand::Rng;

use super::agenda::{Agenda, Level};
use super::config::{Config, Subproblem};
use super::deadlines::Deadlines;
use super::layout::{Layout, Position};
use crate::compile::Rule;
use crate::deferred::{Deferred, Queued};
use crate::domains::{Binding, Value};
use crate::ids::{IdVec, RuleId, StateId};
use crate::intern::{Interner, bytes};
use crate::landmarks::{Landmarks, Mask};
use crate::lookahead::{Estimate, Lookahead};
use crate::visits::VisitCounts;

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

/// An item's identity, as it is interned.
#[derive(Clone)]
pub(super) struct Place {
    pub query: QueryId,
    pub rule: RuleId,
    pub position: usize,
    pub state: StateId,
    pub binding: Binding,
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    /// Since the start of its rule.
    pub cost: u32,
    /// The item one position earlier, and the answer that moved it here.
    pub previous: ItemId,
    pub answer: AnswerId,
    pub is_expanded: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Query {
    /// The cost so far and the least cost to come, outside this task, for its first asker.
    pub spent: u32,
    pub rest: u32,
    pub level: Level,
    /// The landmarks that the tasks after it may reach.
    pub later: Mask,
    /// The heads of linked lists.
    pub last_answer: AnswerId,
    pub last_waiter: WaiterId,
}

#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub cost: u32,
    /// The finished item; `NO_ITEM` for an action.
    pub item: ItemId,
    pub earlier: AnswerId,
}

#[derive(Clone, Copy)]
pub(super) struct Waiter {
    pub item: ItemId,
    pub earlier: WaiterId,
}

/// What some bindings that wait for their turn are for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// To apply a rule to a query.
    Apply { query: QueryId, rule: RuleId },
    /// To make the next call of an item, which repeats variables.
    Call { item: ItemId },
}

pub(crate) struct Chart<'j> {
    pub(super) subproblem: Subproblem<'j>,
    pub(super) config: Config,
    pub(super) layout: Arc<Layout>,
    pub(super) root_positions: Vec<Position>,
    pub(super) deadlines: Deadlines,
    pub(super) landmarks: Landmarks,
    pub(super) lookahead: Option<Lookahead>,
    /// With a lookahead, the estimate of the initial tasks from each position on.
    pub(super) root_estimates: Vec<Estimate>,
    pub(super) visits: VisitCounts,
    pub(super) agenda: Agenda<Queued<ItemId>>,
    pub(super) deferred: Deferred<Purpose>,
    pub(super) rng: Option<Rng>,
    /// Query, rule, position, state, binding.
    pub(super) item_keys: Interner<ItemId, Value>,
    pub(super) items: IdVec<ItemId, Item>,
    /// Symbol, level, later landmarks, state, arguments.
    pub(super) query_keys: Interner<QueryId, Value>,
    pub(super) queries: IdVec<QueryId, Query>,
    /// Query, end state, arguments.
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
        let lookahead = self.lookahead.as_ref().map_or(0, Lookahead::bytes);
        let guides = lookahead + self.landmarks.bytes() + self.visits.bytes();
        let open = self.agenda.bytes() + self.deferred.bytes();
        keys + nodes + guides + bytes(&self.waiters) + open
    }
}
