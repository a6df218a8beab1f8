//! Finds a worker that a schedule without agents has do several things at once.
//!
//! A domain does not say which objects are workers, and places or materials may well be shared. An
//! action's worker is taken to be its first argument, as is the custom, or one of a type that every
//! action with arguments takes exactly once. Actions that hold part of a resource are left out, since the
//! user has said how many of those may run at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use htnflex_base::text::{printable, quote};
use htnflex_base::time::Time;
use htnflex_store::result::{Document, Plan, Stage};

/// The sentences about the worker with the most actions at once, if `stage` has one with several.
pub fn note(document: &Document, stage: &Stage, plan: &Plan) -> Option<String> {
    let schedule = stage.schedule.as_ref();
    let schedule = schedule.filter(|_| document.agents.is_empty())?;
    let types: HashMap<&String, &String> = (document.objects.iter())
        .filter_map(|object| Some((&object.name, object.types.first()?)))
        .collect();
    let calls = || (plan.actions.iter().zip(schedule)).filter(|(it, _)| !it.args.is_empty());
    let kinds = |args: &[String]| -> Vec<&String> {
        let known = args.iter().filter_map(|arg| types.get(arg));
        known.copied().collect()
    };
    let mut everywhere = kinds(&calls().next()?.0.args);
    for (action, _) in calls() {
        let own = kinds(&action.args);
        everywhere.retain(|kind| own.iter().filter(|&other| other == kind).count() == 1);
    }

    let uses = plan.resources.iter().flat_map(|resource| &resource.uses);
    let limited: HashSet<u64> = uses.map(|&(id, _)| id).collect();
    let unlimited = calls().filter(|(action, _)| !limited.contains(&action.id));

    // Each event is a time and whether an action starts then, so that ends sort before starts.
    let mut events: BTreeMap<&String, Vec<(Time, bool)>> = BTreeMap::new();
    for (action, entry) in unlimited.filter(|(_, entry)| entry.duration > Time::ZERO) {
        let is_worker = |arg: &&String| types.get(arg).is_some_and(|it| everywhere.contains(it));
        let others = action.args[1..].iter().filter(is_worker);
        for worker in others.chain(action.args.first()) {
            let span = [(entry.start, true), (entry.start + entry.duration, false)];
            events.entry(worker).or_default().extend(span);
        }
    }
    let loads = (events.into_iter()).map(|(worker, events)| (worker, most_at_once(events)));
    let (worker, count) = loads.min_by_key(|&(_, count)| Reverse(count))?;
    let remedy = match types.get(worker) {
        Some(kind) => format!("add `--agents {}`", printable(kind)),
        None => "give it a type, and name that in `--agents TYPE`".to_owned(),
    };
    (count > 1).then(|| {
        format!(
            "There are no agents, so {} takes part in {count} actions at once. If it can do only one at a time, {remedy}.",
            quote(worker)
        )
    })
}

fn most_at_once(mut events: Vec<(Time, bool)>) -> i64 {
    events.sort_unstable();
    let running = events.into_iter().scan(0, |running, (_, is_start)| {
        *running += if is_start { 1 } else { -1 };
        Some(*running)
    });
    running.max().unwrap_or(0)
}
