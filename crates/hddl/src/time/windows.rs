//! Looks up the window of a ground task or action, and the breaks of an object, in the user's tables.

use htnflex_base::Diagnostic;
use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::text::quote;
use htnflex_base::time::{Break, TableRow, Time, Window};

use super::table::{Keys, Table};
use crate::model::{ObjectId, Problem, Symbol, TypeId};
use crate::read::{Names, suggestion};

/// A column of the table of windows.
struct Column {
    /// What the column holds, for messages.
    things: &'static str,
    cell: fn(&mut Window) -> &mut Option<Time>,
    /// Picks the stricter of two values.
    stricter: fn(Time, Time) -> Time,
}

const COLUMNS: [Column; 4] = [
    Column {
        things: "release times",
        cell: |window| &mut window.release,
        stricter: Time::max,
    },
    Column {
        things: "deadlines",
        cell: |window| &mut window.deadline,
        stricter: Time::min,
    },
    Column {
        things: "due dates",
        cell: |window| &mut window.due,
        stricter: Time::min,
    },
    Column {
        things: "weights",
        cell: |window| &mut window.weight,
        stricter: Time::max,
    },
];

impl Column {
    fn of(&self, mut window: Window) -> Option<Time> {
        *(self.cell)(&mut window)
    }
}

#[derive(Clone, Default)]
pub struct WindowTable(Table<Window>);

impl WindowTable {
    pub fn new(problem: &Problem, rows: &[TableRow<Window>]) -> Result<Self, Diagnostic> {
        let admit = |row: &TableRow<Window>, _, earlier: &[TableRow<Window>]| {
            for (other, column) in earlier
                .iter()
                .flat_map(|other| [other; 4].into_iter().zip(&COLUMNS))
            {
                if let (Some(own), Some(others)) = (column.of(row.value), column.of(other.value))
                    && own != others
                {
                    let finding = row.contradiction(own, (other, others), &row.key, column.things);
                    return Err(finding.hint("remove one of them"));
                }
            }
            Ok(())
        };
        Table::new(&Keys::of_tasks_and_actions(problem), rows, admit).map(Self)
    }

    pub fn names_tasks(&self) -> bool {
        self.0
            .symbols()
            .any(|symbol| matches!(symbol, Symbol::Task(_)))
    }

    /// Each value comes from the row that fixes the most arguments, of those that fit and have that cell filled.
    /// Between two such rows, the stricter counts.
    pub fn window(&self, symbol: Symbol, args: &[ObjectId]) -> Window {
        let (mut window, mut ranks) = (Window::default(), [0; COLUMNS.len()]);
        for (rank, row) in self.0.fitting(symbol, args) {
            for (column, highest) in COLUMNS.iter().zip(&mut ranks) {
                if let Some(value) = column.of(row.value).filter(|_| rank >= *highest) {
                    let cell = (column.cell)(&mut window);
                    *cell = Some(cell.map_or(value, |other| (column.stricter)(other, value)));
                    *highest = rank;
                }
            }
        }
        window
    }
}

/// The breaks of each object, ascending and merged. A row names an object, a type for all its objects, or `*` for
/// all `agents`.
pub fn breaks_by_object(
    problem: &Problem,
    agents: &[ObjectId],
    rows: &[TableRow<Break>],
) -> Result<IdVec<ObjectId, Vec<Break>>, Diagnostic> {
    let objects = Names::<ObjectId>::of(&problem.objects, |object| &object.name);
    let types = Names::<TypeId>::of(&problem.types, |kind| &kind.name);
    let mut breaks: IdVec<ObjectId, Vec<Break>> = id_vec![Vec::new(); problem.objects.len()];
    for row in rows {
        let name = row.key.as_str();
        let away = match (objects.get(name), types.get(name)) {
            (Some(object), _) => vec![object],
            (None, Some(kind)) => {
                let all = ObjectId::range(problem.objects.len());
                all.filter(|&object| problem.is_a(object, kind)).collect()
            }
            (None, None) if name == "*" && !agents.is_empty() => agents.to_vec(),
            (None, None) => {
                let message = format!("{} has a break, but is no object or type", quote(name));
                let hint = suggestion(name, objects.names().chain(types.names()), |_| true);
                let usual = "name one of the problem's `:objects`; `*` stands for all agents, if there are any";
                return Err(row.finding(message).hint(hint.as_deref().unwrap_or(usual)));
            }
        };
        for object in away {
            breaks[object].push(row.value);
        }
    }
    Ok(breaks.into_iter().map(Break::merged).collect())
}
