//! Stored reasons in plain words.

use std::fmt::Display;

use super::order::Order;
use super::words::shown;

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
        let task = |id| {
            self.tree
                .task_with_id(id)
                .map(|it| (it.method, it.text.as_str()))
        };
        let reason = self.reasons.get(edge);
        match reason.and_then(|it| it.sentence(&first, &second, task)) {
            Some(sentence) => shown(&sentence),
            None => format!("The result does not say why action {first} precedes action {second}."),
        }
    }
}
