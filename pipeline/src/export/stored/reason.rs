//! Stored reasons in plain words.

use std::fmt::Display;

use htnflex_deorder::wording::{self, Cause, Needer};

use super::{Order, shown};
use crate::result::{Consumer, Reason, ReasonKind};

impl Order<'_> {
    /// Why the edge at this index is there.
    pub fn reason(&self, edge: usize) -> String {
        let (first, second) = self.stage.edges[edge];
        self.reason_with_ids(edge, first, second)
    }

    /// Like [`Self::reason`], with something else in place of the two actions' ids.
    pub fn reason_with_ids(
        &self,
        edge: usize,
        first: impl Display,
        second: impl Display,
    ) -> String {
        match self.reasons.get(edge).and_then(|it| self.cause(it)) {
            Some(cause) => cause.sentence(first, second),
            None => format!("The result does not say why action {first} precedes action {second}."),
        }
    }

    /// `None` if a part of the reason is missing.
    fn cause(&self, reason: &Reason) -> Option<Cause> {
        let fact = reason.fact.as_deref().map(shown);
        let method = reason.task.and_then(|task| self.method(task));
        Some(match reason.kind {
            ReasonKind::Hierarchy if reason.task.is_none() => Cause::InitialNetwork,
            ReasonKind::Hierarchy => Cause::Method(method?),
            ReasonKind::Provides => Cause::Provides(fact?),
            ReasonKind::Protects => Cause::Protects(fact?),
            ReasonKind::Restores => Cause::Restores {
                fact: fact?,
                consumer: match reason.consumer {
                    Some(Consumer::Action(id)) => Needer::Action(id),
                    Some(Consumer::Guard(task)) => Needer::Method(self.method(task)?),
                    Some(Consumer::Goal) => Needer::Goal,
                    None => Needer::Nothing,
                },
            },
            ReasonKind::EnablesGuard => Cause::EnablesGuard {
                fact: fact?,
                method: method?,
            },
            ReasonKind::ProtectsGuard => Cause::ProtectsGuard {
                fact: fact?,
                method: method?,
            },
        })
    }

    fn method(&self, task_id: u64) -> Option<String> {
        let task = self.tree.task_with_id(task_id)?;
        Some(shown(&wording::method(task.method, task_id, task.text)))
    }
}
