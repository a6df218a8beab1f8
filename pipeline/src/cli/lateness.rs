//! The part of a summary that says when a shift ends, and which tasks are late.

use std::cmp::Reverse;
use std::io::{self, Write};

use htnflex_base::text::{counted, printable};
use htnflex_base::time::Time;
use htnflex_store::result::{Document, Stage, TaskTimes};

/// At most this many late tasks are listed.
const LISTED: usize = 10;

/// Prints the late tasks of `stage`, those that add the most to the tardiness first.
pub fn write(out: &mut dyn Write, document: &Document, stage: &Stage) -> io::Result<()> {
    let start = document.time_of_day();
    if let Some((start, makespan)) = start.zip(stage.makespan) {
        writeln!(
            out,
            "The shift starts at {start}, and its last action ends at {}.",
            start.after(makespan)
        )?;
    }
    let clock = |time: Time| start.map_or_else(|| time.to_string(), |start| start.after(time));
    let missed = stage
        .tasks
        .iter()
        .filter_map(|task| Some((task, task.missed_deadline()?)));
    let mut is_timely = true;
    for (task, deadline) in missed {
        let (name, deadline, end) = (printable(&task.task), clock(deadline), clock(task.end));
        writeln!(
            out,
            "Missed: {name} had the deadline {deadline}, and ends at {end}."
        )?;
        is_timely = false;
    }
    let due: Vec<&TaskTimes> = stage
        .tasks
        .iter()
        .filter(|it| it.window.due.is_some())
        .collect();
    let mut late: Vec<_> = due.iter().filter(|it| it.lateness > Time::ZERO).collect();
    late.sort_by_key(|it| Reverse(it.window.tardiness(it.end)));
    if due.is_empty() || late.is_empty() && !is_timely {
        return Ok(());
    } else if late.is_empty() {
        return writeln!(out, "No task is late.");
    }
    writeln!(
        out,
        "Late: {} of {} with a due date.",
        late.len(),
        counted(due.len(), "task")
    )?;
    let unit = if start.is_some() { " min" } else { "" };
    let listed = || late.iter().take(LISTED).map(|it| (printable(&it.task), it));
    let width = listed()
        .map(|(name, _)| name.chars().count())
        .max()
        .unwrap_or(0);
    for (name, task) in listed() {
        let (due, end) = (clock(task.window.due.unwrap_or_default()), clock(task.end));
        let weight = task.window.weight.filter(|&it| it != Time::ONE);
        let weight = weight
            .map(|it| format!(", weight {it}"))
            .unwrap_or_default();
        writeln!(
            out,
            "  {name:width$}  due {due}, ends {end}, {}{unit} late{weight}",
            task.lateness
        )?;
    }
    if late.len() > LISTED {
        writeln!(
            out,
            "  and {} more: `htnflex export --format tasks` lists them all",
            late.len() - LISTED
        )?;
    }
    Ok(())
}
