//! The plain formats for the programs and people that carry a plan out: JSON, CSV, and a list for each
//! agent.

use std::collections::HashSet;
use std::fmt::Write;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::{Action, PlanActionId};
use htnflex_base::time::{PlanEvent, Time};
use htnflex_store::result::{ScheduledAction, TimedLiteral};
use htnflex_store::status::{Cause, Failure};
use htnflex_store::table::spreadsheet;
use serde::Serialize;

use crate::stored::{Lane, Order, Timeline};

/// The actions, the edges and the schedule, if the stage has one.
///
/// Where edges do not say everything they have another name, so that a program which follows `edges` and
/// nothing else fails at once.
pub fn json(order: &Order) -> Result<String, Failure> {
    #[derive(Serialize)]
    struct Executable<'a> {
        #[serde(skip_serializing_if = "Option::is_none")]
        format: Option<u32>,
        actions: &'a [Action],
        #[serde(skip_serializing_if = "Option::is_none")]
        edges: Option<&'a [(u64, u64)]>,
        #[serde(skip_serializing_if = "Option::is_none")]
        action_edges: Option<&'a [(u64, u64)]>,
        #[serde(skip_serializing_if = "Option::is_none")]
        event_edges: Option<&'a [(PlanEvent, PlanEvent)]>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        time_edges: &'a [(PlanEvent, PlanEvent)],
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        timed_literals: &'a [TimedLiteral],
        #[serde(skip_serializing_if = "Option::is_none")]
        schedule: Option<&'a [ScheduledAction]>,
    }

    let (edges, needs_times) = (&order.stage.edges[..], order.needs_times());
    let text = serde_json::to_string(&Executable {
        format: needs_times.then_some(order.document.format),
        actions: &order.tree.plan.actions,
        edges: (!needs_times).then_some(edges),
        action_edges: needs_times.then_some(edges),
        event_edges: order.stage.event_edges.as_deref(),
        time_edges: &order.stage.time_edges,
        timed_literals: &order.tree.plan.timed_literals,
        schedule: order.stage.schedule.as_deref(),
    });
    Ok(text.map_err(|error| Failure::input(format!("cannot write JSON: {error}")))? + "\n")
}

/// A table with a row for each action, sorted by start.
pub fn csv(order: &Order, timeline: &Timeline, lanes: &[Lane]) -> Result<String, Failure> {
    let mut lanes_of: IdVec<PlanActionId, Vec<&str>> =
        id_vec![Vec::new(); order.graph.action_count()];
    for lane in lanes {
        for &action in &lane.actions {
            lanes_of[action].push(&lane.name);
        }
    }
    let write = || -> Result<String, Box<dyn std::error::Error>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        let names = "id,name,arguments,lane,start,end,slack,predecessors,not_before,not_after";
        let columns = if order.has_windows() { 10 } else { 8 };
        table.write_record(names.split(',').take(columns))?;
        let cell = |time: Option<Time>| time.map(|it| it.to_string()).unwrap_or_default();
        for index in timeline.by_start(order) {
            let action = order.tree.action(index);
            let earlier = order.graph.predecessors(index);
            let earlier: Vec<_> = earlier
                .map(|it| order.tree.action(it).id.to_string())
                .collect();
            let cells = [
                action.id.to_string(),
                spreadsheet(&action.name),
                spreadsheet(&action.args.join(" ")),
                spreadsheet(&lanes_of[index].join(" ")),
                timeline.start[index].to_string(),
                timeline.end(index).to_string(),
                timeline.slack[index].to_string(),
                earlier.join(" "),
                cell(order.row(index).and_then(|row| row.not_before)),
                cell(order.row(index).and_then(|row| row.not_after)),
            ];
            table.write_record(&cells[..columns])?;
        }
        Ok(String::from_utf8(table.into_inner()?)?)
    };
    write().map_err(|error| Failure::input(format!("cannot write CSV: {error}")))
}

/// Each agent's actions in turn, with the actions of others that they wait for.
pub fn agents(order: &Order, timeline: &Timeline) -> Result<String, Failure> {
    order.check_whole("a list for each agent")?;
    if order.document.agents.is_empty() {
        return Err(Failure::input("the result has no agents").because(Cause::NoAgents));
    }
    let mut parts = Vec::new();
    for Lane {
        object,
        name,
        actions,
    } in Lane::of_agents(order, timeline)?
    {
        let own: HashSet<_> = actions.iter().copied().collect();
        let mut text = match object {
            Some(_) if actions.is_empty() => format!("{name}\n  nothing to do\n"),
            Some(_) => format!("{name}\n"),
            None => format!("{name} (no agent)\n"),
        };
        for &action in &actions {
            let (start, end) = (timeline.start[action], timeline.end(action));
            let (label, window) = (order.tree.label(action), order.window_in_words(action));
            let _ = writeln!(text, "  {label}  [{start} to {end}{window}]");
            for earlier in order
                .graph
                .predecessors(action)
                .filter(|it| !own.contains(it))
            {
                let _ = writeln!(text, "      waits for {}", order.tree.label(earlier));
            }
        }
        parts.push(text);
    }
    Ok(parts.join("\n"))
}
