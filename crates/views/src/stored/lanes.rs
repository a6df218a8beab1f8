//! Divides a schedule into the lanes of a Gantt chart.
//!
//! Each agent and each resource, or else each object of a type that the user chose, gets as many lanes as
//! it needs. The remaining actions go into as few further lanes as hold them.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::{Break, Time};
use htnflex_store::result::Resource;
use htnflex_store::status::Failure;

use super::order::Order;
use super::resources::{as_agents, resources};
use super::timeline::Timeline;
use super::words::{damaged, position_of_name, shown};

/// One row of a Gantt chart. No two of its actions overlap, so an object whose actions do overlap has
/// several lanes.
pub struct Lane {
    /// The agent, resource or object whose actions these are. It is `None` in a lane of remaining actions.
    pub object: Option<String>,
    pub name: String,
    /// The actions, sorted by their start. An action that involves several of the objects is in a lane
    /// of each.
    pub actions: Vec<PlanActionId>,
    /// The breaks of its agent, in ascending order. There are none once it is lost.
    pub breaks: Vec<Break>,
    /// When its agent was reported lost.
    pub lost_since: Option<Time>,
}

impl Lane {
    /// The lanes for the objects of the type `kind`, or for the agents and resources if no type is given.
    pub fn all(
        order: &Order,
        timeline: &Timeline,
        kind: Option<&str>,
    ) -> Result<Vec<Self>, Failure> {
        let owners = match kind {
            Some(kind) => as_agents(&objects_of(order, kind)?, order.tree.plan),
            None => resources(order.document, order.tree.plan),
        };
        Self::of(order, timeline, &owners)
    }

    /// The lanes for the agents alone.
    pub fn of_agents(order: &Order, timeline: &Timeline) -> Result<Vec<Self>, Failure> {
        Self::of(
            order,
            timeline,
            &as_agents(&order.document.agents, order.tree.plan),
        )
    }

    fn of(order: &Order, timeline: &Timeline, owners: &[Resource]) -> Result<Vec<Self>, Failure> {
        let mut owners_of: IdVec<PlanActionId, _> =
            id_vec![BTreeSet::new(); order.graph.action_count()];
        for (place, owner) in owners.iter().enumerate() {
            for &(id, _) in &owner.uses {
                let action = order.tree.action_index(id).ok_or_else(|| {
                    let name = shown(&owner.name);
                    damaged(format_args!("`{name}` is used by {id}, which is no action"))
                })?;
                owners_of[action].insert(place);
            }
        }
        let (mut own, mut rest) = (vec![Vec::new(); owners.len()], Vec::new());
        for action in timeline.by_start(order) {
            rest.extend(owners_of[action].is_empty().then_some(action));
            for &place in &owners_of[action] {
                own[place].push(action);
            }
        }
        let run = |&action: &PlanActionId| (timeline.start[action], timeline.end(action));
        let mut lanes = Vec::new();
        for (owner, actions) in owners.iter().zip(own) {
            let lost_since = order.lost_since(&owner.name);
            let breaks = order.breaks_of(&owner.name).iter();
            let breaks = breaks.filter(|own| lost_since.is_none_or(|since| own.from < since));
            let mut rows = partition(actions, run);
            rows.resize(rows.len().max(1), Vec::new());
            lanes.extend(rows.into_iter().map(|actions| Self {
                object: Some(owner.name.clone()),
                name: shown(&owner.name),
                breaks: breaks.clone().copied().collect(),
                lost_since,
                actions,
            }));
        }
        let prefix = if owners.is_empty() { "lane" } else { "other" };
        lanes.extend(
            partition(rest, run)
                .into_iter()
                .zip(1..)
                .map(|(actions, number)| Self {
                    object: None,
                    name: format!("{prefix} {number}"),
                    breaks: Vec::new(),
                    lost_since: None,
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

/// Spreads `items`, which are sorted by their start, over rows in which none overlap. This is greedy
/// interval partitioning, which needs the fewest rows.
pub fn partition<T>(items: Vec<T>, interval: impl Fn(&T) -> (Time, Time)) -> Vec<Vec<T>> {
    let (mut rows, mut busy, mut free) = (Vec::<Vec<_>>::new(), BinaryHeap::new(), BTreeSet::new());
    for item in items {
        let (start, end) = interval(&item);
        while let Some(&Reverse((busy_until, row))) = busy.peek()
            && busy_until <= start
        {
            busy.pop();
            free.insert(row);
        }
        let row = free.pop_first().unwrap_or(rows.len());
        rows.resize_with(rows.len().max(row + 1), Vec::new);
        rows[row].push(item);
        busy.push(Reverse((end, row)));
    }
    rows
}
