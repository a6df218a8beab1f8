//! The plain formats for programs and people that carry a plan out.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;

use htnflex_hddl::ids::{IdVec, id_vec};
use htnflex_hddl::order::Action;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Time;
use htnflex_store::result::ScheduledAction;
use htnflex_store::status::{Cause, Failure};
use htnflex_store::table::spreadsheet;
use serde::Serialize;

use crate::stored::{Lane, Order, Timeline};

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
    } in Lane::all(order, timeline, None)?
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

/// A plan of PDDL 2.1 (Fox and Long, 2003), where an action cannot use what another does at the
/// same moment.
pub fn timed(order: &Order, timeline: &Timeline) -> String {
    /// VAL's default tolerance.
    const GAP: Time = Time::from_ticks(Time::ONE.ticks() / 100);
    let mut start: IdVec<PlanActionId, _> = id_vec![Time::ZERO; order.graph.action_count()];
    let mut moments = BTreeSet::new();
    let actions = timeline.by_start(order);
    // Starts only rise, so the search for a free moment never goes over the same ones again.
    let mut at = Time::ZERO;
    for &action in &actions {
        let ends = order
            .graph
            .predecessors(action)
            .map(|it| start[it] + timeline.duration[it] + GAP);
        at = ends.fold(at, Time::max);
        let duration = timeline.duration[action];
        // Unordered actions count as dependent too, as when one adds a fact that holds for the other.
        let is_taken = |at: Time| {
            moments
                .range(..at + GAP)
                .next_back()
                .is_some_and(|&it| it + GAP > at)
        };
        while is_taken(at) || is_taken(at + duration) {
            at = at + GAP;
        }
        start[action] = at;
        moments.extend([at, at + duration]);
    }
    let mut text = String::new();
    for action in actions {
        let [start, duration] = [start[action], timeline.duration[action]].map(with_decimals);
        let _ = writeln!(text, "{start}: ({}) [{duration}]", order.tree.text(action));
    }
    text
}

/// With three decimals at least, as planners print times.
fn with_decimals(time: Time) -> String {
    let text = time.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}.{fraction:0<3}")
}
