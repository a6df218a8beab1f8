//! Stored reasons in plain words.

use std::fmt::Display;

use super::graph::EdgeId;
use super::order::Order;
use super::words::shown;

impl Order<'_> {
    /// Why the edge is there.
    pub fn reason(&self, edge: EdgeId) -> String {
        let (first, second) = self.stage.edges[edge.index()];
        self.reason_with_ids(edge, first, second)
    }

    /// Like [`Self::reason`], with something else in place of the two actions' ids.
    pub fn reason_with_ids(
        &self,
        edge: EdgeId,
        first: impl Display,
        second: impl Display,
    ) -> String {
        let task = |id| {
            self.tree
                .task_with_id(id)
                .map(|it| (it.method, it.text.as_str()))
        };
        let reason = self.reasons.get(edge.index());
        match reason.and_then(|it| it.sentence(&first, &second, task)) {
            Some(sentence) => shown(&sentence),
            None => format!("The result does not say why action {first} precedes action {second}."),
        }
    }
}
