//! The part of a summary that says how far a repaired plan has come, and what has changed for each agent.

use std::io::{self, Write};

use htnflex_base::text::counted;
use htnflex_store::result::Document;
use htnflex_views::stored::{self, Order, shown};

/// At most this many agents are listed. The added and removed actions are named if there are no more than this.
const LISTED: usize = 12;

/// Prints nothing unless `document` is a repaired result.
pub fn write(out: &mut dyn Write, document: &Document) -> io::Result<()> {
    let stage = document
        .repair
        .as_ref()
        .and_then(|_| stored::stage_index(document, None).ok());
    let Some(order) = stage.and_then(|stage| Order::new(document, stage).ok()) else {
        return Ok(());
    };
    writeln!(out, "{}", order.present_in_words().unwrap_or_default())?;
    let mut changes = order.changes();
    if changes.is_empty() {
        return writeln!(out, "Nothing has changed for anyone.\n");
    }
    writeln!(out, "What has changed:")?;
    let new_work = |change: &stored::Change| change.added.len() + change.removed.len();
    let names_actions = changes.iter().map(new_work).sum::<usize>() <= LISTED;
    if changes.len() > LISTED {
        changes.sort_by_key(|change| std::cmp::Reverse((change.is_lost, new_work(change))));
    }
    let listed = || changes.iter().take(LISTED);
    let width = listed()
        .map(|it| it.name.chars().count())
        .max()
        .unwrap_or(0);
    for change in listed() {
        writeln!(out, "  {:width$}  {}", change.name, change.in_words(&order))?;
        if names_actions {
            for &action in &change.added {
                let start = order.row(action).map(|row| order.clock.show(row.start));
                let (label, start) = (order.tree.label(action), start.unwrap_or_default());
                writeln!(out, "  {:width$}  + {label}, at {start}", "")?;
            }
            for action in &change.removed {
                writeln!(
                    out,
                    "  {:width$}  - {} {}",
                    "",
                    action.id,
                    shown(&action.to_string())
                )?;
            }
        }
    }
    if changes.len() > LISTED {
        writeln!(
            out,
            "  and for {}",
            counted(changes.len() - LISTED, "other")
        )?;
    }
    if !document.agents.is_empty() && (!names_actions || changes.len() > LISTED) {
        writeln!(
            out,
            "`htnflex export --format agents` gives each agent its new list."
        )?;
    }
    writeln!(out)
}
