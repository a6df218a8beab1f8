//! The ways to colour actions: by top-level task, or by their object of some type.

use std::collections::{BTreeMap, HashMap};

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::text::printable;
use htnflex_store::result::Document;
use htnflex_store::status::Failure;
use serde::Serialize;

use crate::stored::{NodeId, Order, Tree, position_of_name, shown};

/// The groups' colours. Text stays readable on their tints. Each group also has letters, for readers
/// who cannot tell the colours apart.
pub const PALETTE: [&str; 10] = [
    "#2a7ade", "#e8860c", "#1a9e6b", "#c850b0", "#c9b200", "#17aec4", "#dd4444", "#8562e0",
    "#9a6a45", "#7fae1b",
];

/// One way to colour the actions. No action is in two groups, and no group is empty.
#[derive(Serialize)]
pub struct Grouping {
    pub name: String,
    pub groups: Vec<Group>,
}

/// The actions that share a colour, such as those of one top-level task.
#[derive(Serialize)]
pub struct Group {
    pub label: String,
    #[serde(serialize_with = "crate::export::numbers::ids")]
    pub actions: Vec<PlanActionId>,
}

impl Grouping {
    /// Every grouping that the page offers: the one by task, then one for each type of the actions'
    /// arguments.
    pub fn all(document: &Document, tree: &Tree) -> Vec<Self> {
        let mut groupings = vec![by_task(tree)];
        groupings.extend(by_type(document, tree));
        groupings
    }

    /// The grouping by the type called `name`, or the one by task.
    pub fn named(order: &Order, name: Option<&str>) -> Result<Self, Failure> {
        let Some(name) = name else {
            return Ok(by_task(&order.tree));
        };
        let mut types = by_type(order.document, &order.tree);
        let names: Vec<_> = types.iter().map(|it| it.name.as_str()).collect();
        if let Some(index) = position_of_name(&names, name) {
            return Ok(types.swap_remove(index));
        }
        let message = format!("no action has an argument of type `{}`", printable(name));
        Err(Failure::input(message).hint(match names[..] {
            [] => "the plan's actions have no typed arguments".to_owned(),
            _ => format!("the types are: {}", names.join(", ")),
        }))
    }

    /// The index of each action's group. An action may be in none.
    pub fn membership(&self, actions: usize) -> IdVec<PlanActionId, Option<usize>> {
        let mut membership = id_vec![None; actions];
        for (index, group) in self.groups.iter().enumerate() {
            for &action in &group.actions {
                membership[action] = Some(index);
            }
        }
        membership
    }
}

/// The letters that stand for a group beside its colour: A to Z, then AA.
pub fn letters(group: usize) -> String {
    let mut letters = (group / 26).checked_sub(1).map(letters).unwrap_or_default();
    letters.push(char::from(b'A' + (group % 26) as u8));
    letters
}

/// The colour of a group, or grey for none.
pub fn colour(group: Option<usize>) -> &'static str {
    group.map_or("#737d8d", |group| PALETTE[group % PALETTE.len()])
}

/// A light shade of [`colour`], to write on.
pub fn tint(group: Option<usize>) -> String {
    let [_, red, green, blue] = u32::from_str_radix(&colour(group)[1..], 16)
        .unwrap_or_default()
        .to_be_bytes()
        .map(|channel| 255 - (255 - channel) / 4);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Groups the actions by their top-level task. A lone top-level task would give all actions one colour,
/// so its subtasks stand in for it.
fn by_task(tree: &Tree) -> Grouping {
    let mut tops = tree.roots.as_slice();
    while let [only] = *tops
        && let Some(task) = tree.task(only)
        && task.children.iter().any(|&it| tree.task(it).is_some())
    {
        tops = &task.children;
    }
    let group = |&task: &NodeId| {
        Some(Group {
            label: shown(&tree.task(task)?.text),
            actions: (tree.subtree(task))
                .filter_map(|node| tree.as_action(node))
                .collect(),
        })
    };
    let mut groups: Vec<_> = tops.iter().filter_map(group).collect();
    groups.retain(|group| !group.actions.is_empty());
    groups.sort_by_cached_key(|group| group.actions.iter().min().copied());
    Grouping {
        name: "top-level task".to_owned(),
        groups,
    }
}

/// For each type, groups the actions by their argument of that type. An action with several such
/// arguments goes with the first.
fn by_type(document: &Document, tree: &Tree) -> Vec<Grouping> {
    let objects = document.objects.iter();
    let types: HashMap<_, _> = objects.map(|it| (&it.name, &it.types)).collect();
    let mut members: BTreeMap<&str, HashMap<&str, Vec<PlanActionId>>> = BTreeMap::new();
    let mut last_member = HashMap::new();
    for (action, index) in tree.plan.actions.iter().zip(tree.actions()) {
        for arg in &action.args {
            for kind in types.get(arg).copied().into_iter().flatten() {
                if last_member.insert(kind, index) != Some(index) {
                    let by_object = members.entry(kind).or_default();
                    by_object.entry(arg).or_default().push(index);
                }
            }
        }
    }
    let grouping = |(kind, by_object): (&str, HashMap<&str, Vec<PlanActionId>>)| {
        let group = |(object, actions)| Group {
            label: shown(object),
            actions,
        };
        let mut groups: Vec<_> = by_object.into_iter().map(group).collect();
        groups.sort_by_key(|group| group.actions[0]);
        Grouping {
            name: shown(kind),
            groups,
        }
    };
    members.into_iter().map(grouping).collect()
}
