//! Turns the stored reason for an edge into a sentence.

use std::fmt::Display;

use super::graph::EdgeId;
use super::order::Order;
use super::words::shown;

impl Order<'_> {
    /// The sentence that says why the edge is needed, safe to print.
    pub fn reason(&self, edge: EdgeId) -> String {
        let (first, second) = self.stage.edges[edge.index()];
        shown(&self.sentence(edge, first, second))
    }

    /// Like [`Self::reason`], but with the characters `first` and `second` in place of the two actions'
    /// ids. Many edges then have the same sentence, which the HTML page stores only once.
    pub fn reason_with_marks(&self, edge: EdgeId, first: char, second: char) -> String {
        let marks = [first, second];
        // A name that holds a mark must not pass for an id.
        if self.sentence(edge, "", "").contains(marks) {
            return self.reason(edge);
        }
        let show = |piece: &str| {
            let text = piece.trim_end_matches(marks);
            shown(text) + &piece[text.len()..]
        };
        self.sentence(edge, first, second)
            .split_inclusive(marks)
            .map(show)
            .collect()
    }

    fn sentence(&self, edge: EdgeId, first: impl Display, second: impl Display) -> String {
        if self.is_sequence() {
            return format!("The sequence has action {first} before action {second}.");
        }
        let task = |id| {
            self.tree
                .task_with_id(id)
                .map(|it| (it.method, it.text.as_str()))
        };
        let reason = self.reasons.get(edge.index());
        reason
            .and_then(|it| it.sentence(&first, &second, task))
            .unwrap_or_else(|| {
                format!("The result does not say why action {first} precedes action {second}.")
            })
    }
}
