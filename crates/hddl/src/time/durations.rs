//! Looks up the duration of a ground action in the user's table.

use htnflex_base::Diagnostic;
use htnflex_base::text::quote;
use htnflex_base::time::{DurationRow, Time};

use super::table::{Keys, Table};
use crate::model::{ActionId, ObjectId, Problem, Symbol};

#[derive(Clone)]
pub struct DurationTable(Table<Time>);

impl DurationTable {
    pub fn new(problem: &Problem, rows: &[DurationRow]) -> Result<Self, Diagnostic> {
        let admit = |row: &DurationRow, symbol, earlier: &[DurationRow]| {
            if let Some(Symbol::Action(action)) = symbol
                && problem[action].has_varying_duration
                && problem[action].reads_duration()
            {
                let name = quote(&problem[action].name);
                let message = format!("the action {name} cannot take its duration from a table");
                let hint = "its effects read `?duration`: change its `:duration` in the domain";
                return Err(row.finding(message).hint(hint));
            }
            match earlier.iter().find(|other| other.value != row.value) {
                Some(other) => Err(contradiction(row, other, &row.key).hint("remove one of them")),
                None => Ok(()),
            }
        };
        Table::new(&Keys::of_actions(problem), rows, admit).map(Self)
    }

    /// The duration in the row that fixes the most arguments, if any row fits. It is an error if
    /// two such rows disagree.
    pub fn duration(
        &self,
        problem: &Problem,
        action: ActionId,
        args: &[ObjectId],
    ) -> Result<Option<Time>, Diagnostic> {
        let mut rows = self.0.fitting(Symbol::Action(action), args);
        let Some((highest, first)) = rows.next() else {
            return Ok(None);
        };
        let mut peers = rows.take_while(|&(rank, _)| rank == highest);
        let Some((_, other)) = peers.find(|(_, row)| row.value != first.value) else {
            return Ok(Some(first.value));
        };
        let subject = problem.spell(&problem[action].name, args);
        Err(contradiction(other, first, &subject)
            .hint("add a row that fixes more of its arguments"))
    }
}

fn contradiction(row: &DurationRow, earlier: &DurationRow, subject: &str) -> Diagnostic {
    row.contradiction(row.value, (earlier, earlier.value), subject, "durations")
}
