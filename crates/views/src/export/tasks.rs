//! A table in CSV that says of each task whether it ends in time.

use htnflex_base::time::Time;
use htnflex_store::status::Failure;
use htnflex_store::table::spreadsheet;

use super::executors::table;
use crate::stored::{Order, TaskSpan, Timeline};

const COLUMNS: &str = "id,task,release,due,deadline,weight,start,end,lateness";
const CLOCK_COLUMNS: &str = "release_clock,due_clock,deadline_clock,start_clock,end_clock";

/// A row for each top-level task and for all else that has a window, sorted by start.
pub fn render(order: &Order, timeline: &Timeline) -> Result<String, Failure> {
    let has_clock = order.document.start.is_some();
    let mut names: Vec<_> = COLUMNS.split(',').collect();
    names.extend(CLOCK_COLUMNS.split(',').filter(|_| has_clock));
    let row = |span: &TaskSpan| {
        let (window, (start, end)) = (span.window, span.run.unzip());
        let (release, due, deadline) = (window.release, window.due, window.deadline);
        let weight = due.map(|_| window.weight.unwrap_or(Time::ONE));
        let lateness = due.map(|_| span.lateness());
        let numbers = [release, due, deadline, weight, start, end, lateness];
        let clocks = [release, due, deadline, start, end];
        let (id, text) = order.tree.id_and_text(span.node);
        let mut cells = vec![id.to_string(), spreadsheet(&text)];
        cells.extend(numbers.map(|time| time.map(|it| it.to_string()).unwrap_or_default()));
        cells.extend(clocks.map(|time| time.map(|it| order.clock.show(it)).unwrap_or_default()));
        cells
    };
    let spans = TaskSpan::all(order, timeline, order.tree.top_tasks())?;
    table(&names, spans.iter().map(row))
}
