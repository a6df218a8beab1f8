//! The plain formats for the programs and people that carry a plan out: JSON, CSV, and a list for each
//! agent.

use std::collections::HashSet;
use std::fmt::Write;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::{Action, PlanActionId};
use htnflex_base::time::{PlanEvent, Time};
use htnflex_store::result::{AgentBreak, ScheduledAction, TaskTimes, TimedLiteral};
use htnflex_store::status::{Cause, Failure};
use htnflex_store::table::spreadsheet;
use serde::Serialize;

use crate::stored::{Lane, Order, Phase, Timeline, shown};

/// The actions, the edges and the schedule, if the stage has one.
///
/// Where edges do not say everything they have another name, so that a program which follows `edges` and
/// nothing else fails at once. For a repaired result, it also says which actions are done and which are running.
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
        #[serde(skip_serializing_if = "Option::is_none")]
        start: Option<&'a str>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        breaks: &'a [AgentBreak],
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        tasks: &'a [TaskTimes],
        #[serde(flatten)]
        past: Option<Past<'a>>,
    }

    #[derive(Serialize)]
    struct Past<'a> {
        now: Time,
        done: Vec<u64>,
        running: Vec<u64>,
        lost: &'a [String],
    }

    let ids_in = |phase| {
        let actions = order.tree.actions().filter(|&it| order.phase(it) == phase);
        actions.map(|it| order.tree.action(it).id).collect()
    };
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
        start: order.document.start.as_deref(),
        breaks: &order.document.breaks,
        tasks: &order.stage.tasks,
        past: order.repair().map(|repair| Past {
            now: repair.now,
            done: ids_in(Phase::Done),
            running: ids_in(Phase::Running),
            lost: &repair.lost,
        }),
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
    let names = "id,name,arguments,lane,start,end,slack,predecessors";
    let mut names: Vec<_> = names.split(',').collect();
    let (has_windows, has_clock) = (order.has_windows(), order.document.start.is_some());
    names.extend(["not_before", "not_after"].iter().filter(|_| has_windows));
    names.extend(order.repair().map(|_| "state"));
    names.extend(["start_clock", "end_clock"].iter().filter(|_| has_clock));
    let row = |index| {
        let (action, run) = (
            order.tree.action(index),
            [timeline.start[index], timeline.end(index)],
        );
        let earlier = order.graph.predecessors(index);
        let earlier: Vec<_> = earlier
            .map(|it| order.tree.action(it).id.to_string())
            .collect();
        let mut cells = vec![
            action.id.to_string(),
            spreadsheet(&action.name),
            spreadsheet(&action.args.join(" ")),
            spreadsheet(&lanes_of[index].join(" ")),
            run[0].to_string(),
            run[1].to_string(),
            timeline.slack[index].to_string(),
            earlier.join(" "),
        ];
        if has_windows {
            let window = order.row(index).map(|row| [row.not_before, row.not_after]);
            let cell = |time: Option<Time>| time.map(|it| it.to_string()).unwrap_or_default();
            cells.extend(window.unwrap_or_default().map(cell));
        }
        cells.extend(order.repair().map(|_| order.mark(index).tags().join(" ")));
        cells.extend(run.map(|time| order.clock.show(time)));
        cells
    };
    table(&names, timeline.by_start(order).into_iter().map(row))
}

/// A table in CSV with the columns `names`. The cells that a row has beyond those are left out.
pub fn table(names: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Result<String, Failure> {
    let write = || -> Result<String, Box<dyn std::error::Error>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(names)?;
        for row in rows {
            table.write_record(row.iter().take(names.len()))?;
        }
        Ok(String::from_utf8(table.into_inner()?)?)
    };
    write().map_err(|error| Failure::input(format!("cannot write CSV: {error}")))
}

/// Each agent's actions and breaks in turn, with the actions of others that they wait for. After a repair, the
/// lists leave out what is over, and end with what is no longer to be done.
pub fn agents(order: &Order, timeline: &Timeline) -> Result<String, Failure> {
    order.check_whole("a list for each agent")?;
    if order.document.agents.is_empty() {
        return Err(Failure::input("the result has no agents").because(Cause::NoAgents));
    }
    let (now, changes) = (order.repair().map(|it| it.now), order.changes());
    let is_open = |action: &PlanActionId| order.phase(*action) != Phase::Done;
    let mut parts = Vec::from_iter(order.present_in_words().map(|text| text + "\n"));
    for Lane {
        object,
        name,
        mut actions,
        mut breaks,
        lost_since,
    } in Lane::of_agents(order, timeline)?
    {
        actions.retain(is_open);
        breaks.retain(|own| own.to.zip(now).is_none_or(|(to, now)| to > now));
        let own: HashSet<_> = actions.iter().copied().collect();
        let mut text = match (&object, lost_since) {
            (_, Some(since)) => format!("{name}\n  lost since {}\n", order.clock.show(since)),
            (Some(_), None) if actions.is_empty() => format!("{name}\n  nothing to do\n"),
            (Some(_), None) => format!("{name}\n"),
            (None, None) if actions.is_empty() => continue,
            (None, None) => format!("{name} (no agent)\n"),
        };
        let write_break = |text: &mut String, time| {
            let _ = writeln!(text, "  break {}", order.break_in_words(time));
        };
        let mut breaks = breaks.into_iter().peekable();
        for &action in &actions {
            while let Some(time) = breaks.next_if(|it| it.from < timeline.start[action]) {
                write_break(&mut text, time);
            }
            let (label, times) = (
                order.tree.label(action),
                order.times_in_words(timeline, action),
            );
            let _ = writeln!(text, "  {label}  [{times}]");
            for earlier in order
                .graph
                .predecessors(action)
                .filter(|it| !own.contains(it) && is_open(it))
            {
                let _ = writeln!(text, "      waits for {}", order.tree.label(earlier));
            }
        }
        breaks.for_each(|time| write_break(&mut text, time));
        let change = changes
            .iter()
            .find(|it| object.is_some() && it.agent == object.as_deref());
        for action in change.iter().flat_map(|it| &it.removed) {
            let _ = writeln!(
                text,
                "  no longer: {} {}",
                action.id,
                shown(&action.to_string())
            );
        }
        parts.push(text);
    }
    Ok(parts.join("\n"))
}
