//! Writes task networks, which are the bodies of methods and the problem's `:htn`.

use super::writer::Writer;
use crate::model::{Formula, Network, Subtask, Term};

/// Whether a conjunct is of the few forms that PANDA takes under `:constraints`.
pub(super) fn is_constraint(conjunct: &Formula) -> bool {
    matches!(
        conjunct.unnegated(),
        Formula::Equal(..) | Formula::SortOf(Term::Variable(_), _)
    )
}

impl Writer<'_> {
    /// Writes a network's subtasks, its ordering and these `constraints`.
    pub(super) fn network<'f>(
        &mut self,
        network: &Network,
        constraints: impl IntoIterator<Item = &'f Formula>,
    ) {
        let chain = (1..network.subtasks.len() as u32).map(|after| (after - 1, after));
        if network.subtasks.is_empty() {
            self.put(["\n    :ordered-subtasks ()"]);
        } else if chain.eq(network.ordering.iter().copied()) {
            self.field(":ordered-subtasks", &network.subtasks, Self::subtask);
        } else {
            let subtasks = network.subtasks.iter().enumerate();
            self.field(":subtasks", subtasks, |this, (index, subtask)| {
                this.list(&format!("task{index}"), " ", [subtask], Self::subtask);
            });
            self.field(":ordering", &network.ordering, |this, (before, after)| {
                this.put([&format!("(< task{before} task{after})")]);
            });
        }
        self.field(":constraints", constraints, Self::formula);
    }

    fn subtask(&mut self, subtask: &Subtask) {
        self.call(self.model.symbol_name(subtask.symbol), &subtask.args);
    }
}
