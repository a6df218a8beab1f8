//! The keys `windows` and `breaks`, and the tables that they name.

use std::path::{Path, PathBuf};

use htnflex_base::Diagnostic;
use htnflex_base::text::{Source, quote};
use htnflex_base::time::{Break, TableRow, Time, TimeOfDay, Window};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::files;
use crate::status::Failure;
use crate::table::{self, Row, Table};

/// A clock time that is read as this many minutes after the start, or more, may be meant as one before the start.
const NEARLY_A_DAY: u64 = 20 * 60;

/// The path of a CSV file. A text of several lines is the table itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, from = "String")]
#[schemars(with = "String", inline)]
pub enum Csv {
    File(PathBuf),
    Text(String),
}

impl From<String> for Csv {
    fn from(text: String) -> Self {
        if text.contains('\n') {
            Self::Text(text)
        } else {
            Self::File(text.into())
        }
    }
}

impl Csv {
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Text(_) => None,
        }
    }

    /// Reads the table of `things`, whose header must have these `columns`.
    fn read(&self, things: &str, columns: &[&str]) -> Result<Table, Failure> {
        let source = match self {
            Self::File(path) => {
                let text = files::read_text(path, table::MAX_FILE_BYTES)?;
                Source::new(path.display().to_string(), text)
            }
            Self::Text(text) => Source::new(things, text),
        };
        Table::read(&source, &format!("the table of {things}"), columns)
    }
}

/// Reads the tables of windows and breaks.
pub struct ShiftReader {
    /// The time of day at the time 0. Without it, a table cannot hold clock times.
    start: Option<TimeOfDay>,
    /// What has been read in a way that the user may not have meant.
    pub warnings: Vec<Diagnostic>,
}

impl ShiftReader {
    pub fn new(start: Option<TimeOfDay>) -> Self {
        let warnings = Vec::new();
        Self { start, warnings }
    }

    pub fn windows(&mut self, source: &Csv) -> Result<Vec<TableRow<Window>>, Failure> {
        const COLUMNS: [&str; 4] = ["release", "deadline", "due", "weight"];
        let table = source.read("windows", &["task"])?;
        self.warnings.extend(table.check_optional(&COLUMNS)?);
        if !COLUMNS[..3].iter().any(|name| table.has(name)) {
            let message = "the table of windows needs a column `release`, `deadline` or `due`";
            return Err(table.refuse_header(message));
        }
        let [releases, deadlines, dues, weights] = table.numbers(COLUMNS)?;
        let mut rows = Vec::new();
        for (index, (row, key)) in table.rows.iter().zip(table.texts("task")?).enumerate() {
            let cell = |what| Cell::new(&table, row, format!("the {what} of {}", quote(key)));
            let mut window = Window::default();
            window.release = self.time(&cell("release time"), &releases[index])?;
            window.deadline = self.time(&cell("deadline"), &deadlines[index])?;
            window.due = self.time(&cell("due date"), &dues[index])?;
            window.weight = cell("weight").number(&weights[index])?;
            rows.push(table.located(row, key, window));
        }
        Ok(rows)
    }

    pub fn breaks(&mut self, source: &Csv) -> Result<Vec<TableRow<Break>>, Failure> {
        let table = source.read("breaks", &["agent", "from", "to"])?;
        let [starts, ends] = table.numbers(["from", "to"])?;
        let mut rows = Vec::new();
        for (index, (row, key)) in table.rows.iter().zip(table.texts("agent")?).enumerate() {
            let subject = format!("the break of {}", quote(key));
            let cell = |what| Cell::new(&table, row, format!("the {what} of {subject}"));
            let (first, last) = (&starts[index], &ends[index]);
            let from = self.time(&cell("start"), first)?;
            let from = from.ok_or_else(|| cell("start").refuse("is missing"))?;
            let to = self.time(&cell("end"), last)?;
            if to.is_some_and(|to| to < from) {
                let message = format!("{subject} ends at {last}, before it begins at {first}");
                let hint = if first.contains(':') {
                    "a clock time before the start is on the next day; leave `to` empty for an agent that does not come back"
                } else {
                    "leave `to` empty for an agent that does not come back"
                };
                return Err(table.refuse(row, message).hint(hint));
            }
            rows.push(table.located(row, key, Break { from, to }));
        }
        Ok(rows)
    }

    /// The time in a cell, which holds a number, a clock time or nothing.
    fn time(&mut self, cell: &Cell, text: &str) -> Result<Option<Time>, Failure> {
        if !text.contains(':') {
            return cell.number(text);
        }
        let Some(start) = self.start else {
            let failure = cell.refuse(&format!("is {}, but the shift has no start", quote(text)));
            return Err(failure.hint(
                "for clock times, give the time of day at which it starts, such as `--start 06:00`",
            ));
        };
        let minutes = start.minutes_until(text).ok_or_else(|| {
            let failure = cell.refuse(&format!("is {}, which is no clock time", quote(text)));
            failure.hint("write hours and minutes without a date: 06:30, or 30:30 for the next day")
        })?;
        let is_earlier = text.parse::<TimeOfDay>().is_ok_and(|time| time < start);
        if is_earlier && minutes >= NEARLY_A_DAY.into() {
            let message = format!(
                "{} is {text}, which is read as a time on the next day, since the shift starts at {start}",
                cell.subject
            );
            let warning = cell.table.located(cell.row, "", ()).finding(message);
            (self.warnings).push(warning.hint("write 0 for a time that has passed at the start"));
        }
        Ok(Some(minutes))
    }
}

/// A cell of a table, as messages speak of it.
struct Cell<'a> {
    table: &'a Table,
    row: &'a Row,
    subject: String,
}

impl<'a> Cell<'a> {
    fn new(table: &'a Table, row: &'a Row, subject: String) -> Self {
        Self {
            table,
            row,
            subject,
        }
    }

    fn refuse(&self, why: &str) -> Failure {
        (self.table).refuse(self.row, format!("{} {why}", self.subject))
    }

    /// The number in the cell, unless it is empty.
    fn number(&self, text: &str) -> Result<Option<Time>, Failure> {
        let number = (!text.is_empty()).then(|| table::amount(text));
        number.transpose().map_err(|why| self.refuse(&why))
    }
}
