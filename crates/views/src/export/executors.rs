//! The plain formats for the programs and people that carry a plan out: JSON, CSV, and a list for each
//! agent.

use std::collections::HashSet;
use std::fmt::Write;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::{Action, PlanActionId};
use htnflex_store::result::ScheduledAction;
use htnflex_store::status::{Cause, Failure};
use htnflex_store::table::spreadsheet;
use serde::Serialize;

use crate::stored::{Lane, Order, Timeline};

/// The actions, the edges and the schedule, if the stage has one.
pub fn json(order: &Order) -> Result<String, Failure> {
    #[derive(Serialize)]
    struct Executable<'a> {
        actions: &'a [Action],
        edges: &'a [(u64, u64)],
        #[serde(skip_serializing_if = "Option::is_none")]
        schedule: Option<&'a [ScheduledAction]>,
    }

    let text = serde_json::to_string(&Executable {
        actions: &order.tree.plan.actions,
        edges: &order.stage.edges,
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
        table.write_record("id,name,arguments,lane,start,end,slack,predecessors".split(','))?;
        for index in timeline.by_start(order) {
            let action = order.tree.action(index);
            let earlier = order.graph.predecessors(index);
            let earlier: Vec<_> = earlier
                .map(|it| order.tree.action(it).id.to_string())
                .collect();
            table.write_record([
                action.id.to_string(),
                spreadsheet(&action.name),
                spreadsheet(&action.args.join(" ")),
                spreadsheet(&lanes_of[index].join(" ")),
                timeline.start[index].to_string(),
                timeline.end(index).to_string(),
                timeline.slack[index].to_string(),
                earlier.join(" "),
            ])?;
        }
        Ok(String::from_utf8(table.into_inner()?)?)
    };
    write().map_err(|error| Failure::input(format!("cannot write CSV: {error}")))
}

/// Each agent's actions in turn, with the actions of others that they wait for.
pub fn agents(order: &Order, timeline: &Timeline) -> Result<String, Failure> {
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
            let _ = writeln!(text, "  {}  [{start} to {end}]", order.tree.label(action));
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
