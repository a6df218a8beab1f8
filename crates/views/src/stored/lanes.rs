//! Divides a schedule into the lanes of a Gantt chart.
//!
//! Each agent, or each object of a type that the user chose, gets a lane. The remaining actions go into
//! as few further lanes as hold them.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, HashMap};

use htnflex_base::order::PlanActionId;
use htnflex_store::status::Failure;

use super::order::Order;
use super::timeline::Timeline;
use super::words::{position_of_name, shown};

/// One row of a Gantt chart. No two of its actions overlap, so an object whose actions do overlap has
/// several lanes.
pub struct Lane<'a> {
    /// The agent or object whose actions these are. It is `None` in a lane of remaining actions.
    pub object: Option<&'a str>,
    pub name: String,
    /// The actions, sorted by their start. An action that involves several of the objects is in a lane
    /// of each.
    pub actions: Vec<PlanActionId>,
}

impl<'a> Lane<'a> {
    /// The lanes for the objects of the type `kind`, or for the agents if no type is given.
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

/// The names of the objects that have the type `kind`.
fn objects_of<'a>(order: &Order<'a>, kind: &str) -> Result<Vec<&'a str>, Failure> {
    let objects = &order.document.objects;
    let types: BTreeSet<&str> = objects
        .iter()
        .flat_map(|it| &it.types)
        .map(String::as_str)
        .collect();
    let types = Vec::from_iter(types);
    let Some(kind) = position_of_name(&types, kind).map(|index| types[index]) else {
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

/// Spreads `actions`, which are sorted by their start, over rows in which none overlap. This is greedy
/// interval partitioning, which needs the fewest rows.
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
