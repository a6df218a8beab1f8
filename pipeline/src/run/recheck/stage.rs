//! Checks a stored stage: its order, its figures and its claims. Each error is a sentence about "it",
//! the stage.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;
use std::sync::Arc;

use htnflex_base::order::flex;
use htnflex_base::order::{Deordering, StageKeys, StageSettings};
use htnflex_base::text::printable;
use htnflex_base::time::{PlanEvent, Time};
use htnflex_deorder::engine::{self, GuardPlace, Measure, Order, Outcome, ProvedOrder};
use htnflex_hddl::time::Timing;
use htnflex_store::config::{Objective, StageKind};
use htnflex_store::result::{Guard, Plan, ScheduledAction, Stage, TaskTimes};

use crate::run::describe::NamedPlan;

/// Proves the stage's order again. `plan` is its plan as it is stored, and `peers` are the stages that order the same steps.
pub fn check(
    named: &NamedPlan,
    timing: &Timing,
    plan: &Plan,
    stage: &Stage,
    peers: &[Stage],
) -> Result<Arc<ProvedOrder>, String> {
    let mut outcome = Outcome::default();
    outcome.order = order(named, stage)?;
    let lower_bound = Time::ZERO;
    let measure = |reached| Measure {
        reached,
        lower_bound,
    };
    (outcome.makespan, outcome.tardiness) =
        (stage.makespan.map(measure), stage.tardiness.map(measure));
    let order = ProvedOrder::of_earlier_release(named.plan.steps(), timing, outcome);
    let order = Arc::new(order.map_err(|flaw| flaw.describe(&named.problem, &named.plan))?);
    let proof = order.proof();
    check_figures(
        stage,
        (proof.orderings(), proof.critical_path()),
        plan.actions.len() as u32,
    )?;
    if let Some(stated) = &stage.linearizations
        && let Some(found) = stage.count_linearizations(plan)
    {
        expect("linearizations", stated, &found)?;
    }
    if let Some(stated) = stage
        .overlap_safe
        .filter(|_| order.exposed_guard().is_none())
    {
        expect("overlap_safe", stated, order.is_overlap_safe())?;
    }
    let mut listed = named.listed(None);
    if engine::is_on_clock(named.plan.steps(), timing) {
        let places: HashMap<_, _> = plan.actions.iter().map(|it| it.id).zip(0..).collect();
        listed.sort_by_key(|&it| {
            places
                .get(&named.plan.plan().actions[it].id)
                .copied()
                .unwrap_or(0)
        });
        check_events(named, &order, stage)?;
    }
    let schedule = order
        .times()
        .map(|times| named.schedule(timing, times, &listed));
    check_schedule(stage, schedule.as_deref())?;
    let tasks = order.times().map(|times| named.tasks(timing, times));
    check_tasks(&stage.tasks, &tasks.unwrap_or_default())?;
    check_bound(stage, peers)?;
    Ok(order)
}

/// Checks what only a stage on the clock must have: times, and `edges` that follow from the edges of the events.
fn check_events(named: &NamedPlan, order: &Arc<ProvedOrder>, stage: &Stage) -> Result<(), String> {
    let rows = stage
        .schedule
        .as_deref()
        .ok_or("it has events, and no `schedule`")?;
    if !rows.is_sorted_by_key(|it| it.start) {
        return Err("its actions are not in the order of their starts".to_owned());
    }
    let found = named.edges(order);
    let sorted = |edges: &[(u64, u64)]| edges.iter().copied().collect::<BTreeSet<_>>();
    if stage.event_edges.is_some() != found.event_edges.is_some()
        || stage.event_edges.is_some() && sorted(&stage.edges) != sorted(&found.edges)
    {
        return Err("its `edges` are not those that its `event_edges` give".to_owned());
    }
    Ok(())
}

/// The stage's order over the indexes of the plan's actions and guards.
pub fn order(named: &NamedPlan, stage: &Stage) -> Result<Order, String> {
    let plan = named.plan.plan();
    let indexes: HashMap<_, _> = plan
        .events(&named.problem)
        .into_iter()
        .zip(plan.actions.keys())
        .collect();
    let index = |event: PlanEvent| {
        indexes.get(&event).copied().ok_or_else(|| match event {
            PlanEvent::Action(id) => format!("it orders {id}, which is no action of the plan"),
            other => format!("it orders {other}, which is no event of the plan"),
        })
    };
    let all = |ids: &[u64], events: &[PlanEvent]| {
        let whole = ids.iter().copied().map(PlanEvent::Action);
        whole
            .chain(events.iter().copied())
            .map(index)
            .collect::<Result<_, _>>()
    };
    let whole = stage.edges.iter().filter(|_| stage.event_edges.is_none());
    let whole = whole.map(|&(first, second)| (PlanEvent::Action(first), PlanEvent::Action(second)));
    let of_events = stage
        .event_edges
        .iter()
        .flatten()
        .chain(&stage.time_edges)
        .copied();
    let edges = whole
        .chain(of_events)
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
            after: all(&stored.after, &stored.after_events)?,
            before: all(&stored.before, &stored.before_events)?,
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

/// Checks the orderings, the critical path and the flex of an order of so many `actions`.
pub fn check_figures(
    stage: &Stage,
    (orderings, critical_path): (u64, u32),
    actions: u32,
) -> Result<(), String> {
    expect("orderings", stage.orderings, orderings)?;
    expect("critical_path", stage.critical_path, critical_path)?;
    let flex = flex(actions.into(), orderings);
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
pub fn check_schedule(stage: &Stage, found: Option<&[ScheduledAction]>) -> Result<(), String> {
    let is_timed = stage.objective == Objective::Makespan.name()
        || stage.objective == Objective::Tardiness.name() && stage.tardiness.is_some();
    let (stated, found) = match (&stage.schedule, found) {
        (None, None) if !is_timed && stage.kind != StageKind::Schedule.name() => return Ok(()),
        (Some(stated), Some(found)) if is_timed => (stated, found),
        _ => return Err("a schedule has `makespan`, `schedule` and the objective `makespan` or `tardiness`, and it lacks one of them".to_owned()),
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
        let window = |it: &ScheduledAction| {
            [it.not_before, it.not_after].map(|time| time.map(Time::as_stored))
        };
        if window(stated) != window(found) {
            return Err(format!(
                "the `not_before` or the `not_after` of action {} is not what its edges and its windows give",
                found.id
            ));
        }
    }
    Ok(())
}

/// Compares the stored tasks that have windows with those that were `found` from the tables and the times.
pub fn check_tasks(stated: &[TaskTimes], found: &[TaskTimes]) -> Result<(), String> {
    let is_same = |(stated, found): (&TaskTimes, &TaskTimes)| {
        (stated.id, stated.window) == (found.id, found.window)
            && stated.task.eq_ignore_ascii_case(&found.task)
    };
    if stated.len() != found.len() || !stated.iter().zip(found).all(is_same) {
        return Err("its `tasks` are not those that the result's `windows` give".to_owned());
    }
    for (stated, found) in stated.iter().zip(found) {
        expect("end", stated.end.as_stored(), found.end.as_stored())
            .and(expect(
                "lateness",
                stated.lateness.as_stored(),
                found.lateness.as_stored(),
            ))
            .map_err(|why| format!("of task {}, {why}", found.id))?;
    }
    Ok(())
}

/// The kind of a stored stage, if it is one that only deorders.
fn deordering(stage: &Stage) -> Option<Deordering> {
    match StageKind::named(&stage.kind)?.settings(StageKeys::default()) {
        StageSettings::Deorder(deordering) => Some(deordering),
        StageSettings::Improve { .. } | StageSettings::Schedule { .. } | StageSettings::Command => {
            None
        }
    }
}

/// Refuses a lower bound that the result's own figures refute. To confirm one would take a search.
fn check_bound(stage: &Stage, peers: &[Stage]) -> Result<(), String> {
    let is_on_path = stage.objective == Objective::CriticalPath.name();
    let value = |it: &Stage| match stage.makespan {
        Some(_) if stage.objective == Objective::Tardiness.name() => it.tardiness,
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
    if stage.optimal
        && let Some(kind @ (StageKind::Prf | StageKind::Command)) = StageKind::named(&stage.kind)
    {
        let kind = kind.name();
        return Err(format!(
            "it claims to be `optimal`, which `{kind}` never shows"
        ));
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
