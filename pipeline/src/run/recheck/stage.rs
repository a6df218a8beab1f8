//! Checks a stored stage: its order, its figures and its claims. Each error is a sentence about "it",
//! the stage.

use std::collections::HashMap;
use std::fmt::Display;

use htnflex_base::order::flex;
use htnflex_base::order::{Deordering, StageKeys, StageSettings};
use htnflex_base::text::printable;
use htnflex_deorder::engine::{GuardPlace, Makespan, Order, Outcome, Proof, ProvedOrder};
use htnflex_hddl::time::Timing;
use htnflex_store::config::{Objective, StageKind};
use htnflex_store::result::{Guard, ScheduledAction, Stage};

use crate::run::describe::NamedPlan;

/// Proves the stage's order again. `peers` are the stages that order the same steps.
pub fn check(
    named: &NamedPlan,
    timing: &Timing,
    stage: &Stage,
    peers: &[Stage],
) -> Result<ProvedOrder, String> {
    let mut outcome = Outcome::default();
    outcome.order = order(named, stage)?;
    outcome.makespan = stage.makespan.map(|reached| Makespan {
        reached,
        lower_bound: stage.lower_bound,
    });
    let order = ProvedOrder::new(named.plan.steps(), timing, outcome);
    let order = order.map_err(|flaw| flaw.describe(&named.problem, &named.plan))?;
    check_figures(stage, order.proof(), named.plan.steps().action_count())?;
    if let Some(stated) = stage.overlap_safe {
        expect("overlap_safe", stated, order.is_overlap_safe())?;
    }
    let schedule = order.times().map(|times| named.schedule(timing, times));
    check_schedule(stage, schedule.as_deref())?;
    check_bound(stage, peers)?;
    Ok(order)
}

/// The stage's order over the indexes of the plan's actions and guards.
fn order(named: &NamedPlan, stage: &Stage) -> Result<Order, String> {
    let actions = named.plan.plan().actions.iter_enumerated();
    let indexes: HashMap<_, _> = actions.map(|(index, it)| (it.id, index)).collect();
    let index = |id: &u64| {
        indexes
            .get(id)
            .copied()
            .ok_or_else(|| format!("it orders {id}, which is no action of the plan"))
    };
    let all = |ids: &[u64]| ids.iter().map(index).collect::<Result<_, _>>();
    let edges = stage
        .edges
        .iter()
        .map(|(first, second)| Ok((index(first)?, index(second)?)));
    let mut order = Order {
        edges: edges.collect::<Result<_, String>>()?,
        ..Order::default()
    };
    let by_task: HashMap<u64, &Guard> = stage.guards.iter().map(|it| (it.task, it)).collect();
    for guard in named.plan.steps().guards() {
        let task = named.guard_task(guard);
        let method = &named.problem[task.method].name;
        let stored = by_task
            .get(&task.id)
            .filter(|it| it.method.eq_ignore_ascii_case(method));
        let stored = stored.ok_or_else(|| {
            format!(
                "it has no guard for the method `{method}` of task {}",
                task.id
            )
        })?;
        order.guards.push(GuardPlace {
            after: all(&stored.after)?,
            before: all(&stored.before)?,
        });
    }
    Ok(order)
}

/// Fails unless a stated figure is the one that was found.
pub fn expect<T: PartialEq + Display + Copy>(
    figure: &str,
    stated: T,
    found: T,
) -> Result<(), String> {
    if stated == found {
        return Ok(());
    }
    Err(format!(
        "it states `{figure}` as {stated}, but the true figure is {found}"
    ))
}

fn check_figures(stage: &Stage, proof: Proof, actions: u32) -> Result<(), String> {
    expect("orderings", stage.orderings, proof.orderings())?;
    expect("critical_path", stage.critical_path, proof.critical_path())?;
    let flex = flex(actions.into(), proof.orderings());
    // Another tool may have rounded it.
    let scales = (2..=9).map(|decimals| 10_f64.powi(decimals));
    let mut spellings = scales.map(|scale| (flex * scale).round() / scale);
    if spellings.any(|rounded| (rounded - stage.flex).abs() < 1e-9) {
        return Ok(());
    }
    expect("flex", stage.flex, flex)
}

/// Compares the stored schedule with the one that was `found` from the edges. There is one if the stage
/// states a makespan.
fn check_schedule(stage: &Stage, found: Option<&[ScheduledAction]>) -> Result<(), String> {
    let is_timed = stage.objective == Objective::Makespan.name();
    let (stated, found) = match (&stage.schedule, found) {
        (None, None) if !is_timed && stage.kind != StageKind::Schedule.name() => return Ok(()),
        (Some(stated), Some(found)) if is_timed => (stated, found),
        _ => return Err("a schedule has `makespan`, `schedule` and the objective `makespan`, and it lacks one of them".to_owned()),
    };
    if !stated
        .iter()
        .map(|it| it.id)
        .eq(found.iter().map(|it| it.id))
    {
        return Err("its `schedule` does not list the plan's actions, in their order".to_owned());
    }
    for (stated, found) in stated.iter().zip(found) {
        for (figure, stated_time, time) in [
            ("duration", stated.duration, found.duration),
            ("start", stated.start, found.start),
            ("slack", stated.slack, found.slack),
        ] {
            expect(figure, stated_time.as_stored(), time.as_stored())
                .map_err(|why| format!("of action {}, {why}", found.id))?;
        }
    }
    Ok(())
}

/// The kind of a stored stage, if it is one that only deorders.
fn deordering(stage: &Stage) -> Option<Deordering> {
    match StageKind::named(&stage.kind)?.settings(StageKeys::default()) {
        StageSettings::Deorder(deordering) => Some(deordering),
        StageSettings::Improve { .. } | StageSettings::Schedule { .. } => None,
    }
}

/// Refuses a lower bound that the result's own figures refute. To confirm one would take a search.
fn check_bound(stage: &Stage, peers: &[Stage]) -> Result<(), String> {
    let is_on_path = stage.objective == Objective::CriticalPath.name();
    let value = |it: &Stage| match stage.makespan {
        Some(_) => it.makespan,
        None if is_on_path => Some(u64::from(it.critical_path).into()),
        None => Some(it.orderings.into()),
    };
    let (bound, own) = (stage.lower_bound, value(stage).unwrap_or_default());
    if bound > own {
        return Err(format!(
            "its `lower_bound` of {bound} is above the {own} that it reaches"
        ));
    }
    if stage.optimal && bound < own {
        return Err(format!(
            "it claims to be `optimal` at {own}, with a `lower_bound` of {bound}"
        ));
    }
    if stage.optimal && StageKind::named(&stage.kind).is_some_and(|kind| !kind.searches()) {
        return Err("it claims to be `optimal`, which `prf` never shows".to_owned());
    }
    // An exact stage that ignores durations could have returned any order that reverses nothing.
    let searches = deordering(stage).is_some_and(|kind| kind != Deordering::Prf);
    let mut deorderings = peers.iter().filter(|peer| match deordering(peer) {
        Some(Deordering::Prf | Deordering::Maxsat { .. }) => true,
        Some(Deordering::Reorder { .. } | Deordering::CriticalPath { .. }) | None => false,
    });
    let undercut = |peer| Some((peer, value(peer).filter(|&it| searches && it < bound)?));
    match deorderings.find_map(undercut) {
        None => Ok(()),
        Some((peer, value)) => Err(format!(
            "its `lower_bound` of {bound} is above the {value} that the stage `{}` states",
            printable(&peer.name)
        )),
    }
}
