//! The lanes of a Gantt chart: one for each agent or chosen object, and then as few as hold the rest.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, HashMap};

use htnflex_base::order::PlanActionId;
use htnflex_store::status::Failure;

use super::order::Order;
use super::timeline::Timeline;
use super::words::shown;

/// No two of its actions overlap. An object whose actions do has several lanes.
pub struct Lane<'a> {
    pub object: Option<&'a str>,
    pub name: String,
    /// By their start. One with several of the objects is in a lane of each.
    pub actions: Vec<PlanActionId>,
}

impl<'a> Lane<'a> {
    /// For the objects of the type `kind`, or else for the agents.
    pub fn all(
        order: &Order<'a>,
        timeline: &Timeline,
        kind: Option<&str>,
    ) -> Result<Vec<Self>, Failure> {
        let objects = match kind {
            Some(kind) => objects_of(order, kind)?,
            None => order.document.agents.iter().map(String::as_str).collect(),
        };
        let places: HashMap<&str, usize> = objects.iter().copied().zip(0..).collect();
        let (mut own, mut rest) = (vec![Vec::new(); objects.len()], Vec::new());
        for action in timeline.by_start(order) {
            let args = order.tree.action(action).args.iter();
            let lanes: BTreeSet<_> = args.filter_map(|arg| places.get(arg.as_str())).collect();
            rest.extend(lanes.is_empty().then_some(action));
            for &lane in lanes {
                own[lane].push(action);
            }
        }
        let mut lanes = Vec::new();
        for (&object, actions) in objects.iter().zip(own) {
            let mut rows = partition(&actions, timeline);
            rows.resize(rows.len().max(1), Vec::new());
            lanes.extend(rows.into_iter().map(|actions| Self {
                object: Some(object),
                name: shown(object),
                actions,
            }));
        }
        let prefix = if objects.is_empty() { "lane" } else { "other" };
        lanes.extend(
            partition(&rest, timeline)
                .into_iter()
                .zip(1..)
                .map(|(actions, number)| Self {
                    object: None,
                    name: format!("{prefix} {number}"),
                    actions,
                }),
        );
        Ok(lanes)
    }
}

fn objects_of<'a>(order: &Order<'a>, kind: &str) -> Result<Vec<&'a str>, Failure> {
    let objects = &order.document.objects;
    let types: BTreeSet<&str> = objects
        .iter()
        .flat_map(|it| &it.types)
        .map(String::as_str)
        .collect();
    let like = || {
        types
            .iter()
            .find(|it| it.to_lowercase() == kind.to_lowercase())
    };
    let Some(kind) = types.get(kind).or_else(like) else {
        let known: Vec<_> = types.iter().map(|it| shown(it)).collect();
        let failure = Failure::input(format!(
            "the plan names no object of type `{}`",
            shown(kind)
        ));
        return Err(failure.hint(format_args!("the types are: {}", known.join(", "))));
    };
    let members = objects
        .iter()
        .filter(|it| it.types.iter().any(|own| own == kind));
    Ok(members.map(|it| it.name.as_str()).collect())
}

/// Greedy interval partitioning, which needs the fewest rows. `actions` are sorted by their start.
fn partition(actions: &[PlanActionId], timeline: &Timeline) -> Vec<Vec<PlanActionId>> {
    let (mut rows, mut busy, mut free) = (Vec::<Vec<_>>::new(), BinaryHeap::new(), BTreeSet::new());
    for &action in actions {
        while let Some(&Reverse((end, row))) = busy.peek()
            && end <= timeline.start[action]
        {
            busy.pop();
            free.insert(row);
        }
        let row = free.pop_first().unwrap_or(rows.len());
        rows.resize(rows.len().max(row + 1), Vec::new());
        rows[row].push(action);
        busy.push(Reverse((timeline.end(action), row)));
    }
    rows
}
