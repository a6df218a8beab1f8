//! The ways to colour actions: by top-level task, or by their object of some type.

use std::collections::{BTreeMap, HashMap, HashSet};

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
    /// The number that picks its colour and its letters. It is the same in every stage of a result.
    pub mark: usize,
    pub label: String,
    /// The label, and then ever shorter texts that stand for it where there is little room.
    pub names: Vec<String>,
    #[serde(serialize_with = "crate::export::numbers::ids")]
    pub actions: Vec<PlanActionId>,
}

impl Grouping {
    /// Every grouping that the page offers: the one by task, then one for each type of the actions'
    /// arguments.
    pub fn all(document: &Document, tree: &Tree) -> Vec<Self> {
        let mut groupings = vec![Self::by_task(document, tree)];
        groupings.extend(Self::by_types(document, tree));
        groupings
    }

    pub fn by_task(document: &Document, tree: &Tree) -> Self {
        let earlier = earlier_trees(document, tree).map(|it| by_task(&it));
        Self::new("top-level task", by_task(tree), earlier)
    }

    fn by_types(document: &Document, tree: &Tree) -> Vec<Self> {
        let mut earlier: Vec<_> = earlier_trees(document, tree)
            .map(|it| by_type(document, &it))
            .collect();
        let grouping = |(kind, members)| {
            let earlier = earlier.iter_mut().filter_map(|it| it.remove(kind));
            Self::new(kind, members, earlier)
        };
        by_type(document, tree).into_iter().map(grouping).collect()
    }

    /// A group keeps the mark that its label has in the `earlier` plans. Equal labels are matched in turn.
    fn new(name: &str, members: Members, earlier: impl Iterator<Item = Members>) -> Self {
        let mut known: HashMap<(String, usize), usize> = HashMap::new();
        let mut marks_of = |members: &Members| -> Vec<usize> {
            let mut seen: HashMap<&str, usize> = HashMap::new();
            let mut marks = Vec::new();
            for (label, _) in members {
                let turn = *seen.entry(label).and_modify(|it| *it += 1).or_default();
                let next = known.len();
                marks.push(*known.entry((label.clone(), turn)).or_insert(next));
            }
            marks
        };
        for plan in earlier {
            marks_of(&plan);
        }
        let marks = marks_of(&members);
        let labels: Vec<_> = members.iter().map(|(label, _)| label.as_str()).collect();
        let names = short_names(&labels, &marks);
        let group = |(((label, actions), mark), names)| Group {
            mark,
            label,
            names,
            actions,
        };
        let mut groups: Vec<_> = members
            .into_iter()
            .zip(marks)
            .zip(names)
            .map(group)
            .collect();
        groups.sort_by_key(|group| group.mark);
        Self {
            name: shown(name),
            groups,
        }
    }

    /// The grouping by the type called `name`, or the one by task.
    pub fn named(order: &Order, name: Option<&str>) -> Result<Self, Failure> {
        let Some(name) = name else {
            return Ok(Self::by_task(order.document, &order.tree));
        };
        let mut types = Self::by_types(order.document, &order.tree);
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

    /// Each action's group. An action may be in none.
    pub fn membership(&self, actions: usize) -> IdVec<PlanActionId, Option<&Group>> {
        let mut membership = id_vec![None; actions];
        for group in &self.groups {
            for &action in &group.actions {
                membership[action] = Some(group);
            }
        }
        membership
    }

    /// Each action's group, and each task's if all its actions share one.
    pub fn of_nodes(&self, tree: &Tree) -> IdVec<NodeId, Option<&Group>> {
        let membership = self.membership(tree.plan.actions.len());
        let groups = tree.upwards(
            |action| membership[action],
            |own, other| own.filter(|own| other.is_some_and(|other| other.mark == own.mark)),
        );
        groups.into_iter().map(Option::flatten).collect()
    }
}

/// The letters that stand for a group beside its colour: A to Z, then AA.
pub fn letters(mark: usize) -> String {
    let mut letters = (mark / 26).checked_sub(1).map(letters).unwrap_or_default();
    letters.push(char::from(b'A' + (mark % 26) as u8));
    letters
}

/// The colour of a group, or grey for none.
pub fn colour(group: Option<&Group>) -> &'static str {
    group.map_or("#737d8d", |group| PALETTE[group.mark % PALETTE.len()])
}

/// [`colour`] thinned with white to one part in `parts`. One part in four is light enough to write on.
pub fn tint(group: Option<&Group>, parts: u8) -> String {
    let [_, red, green, blue] = u32::from_str_radix(&colour(group)[1..], 16)
        .unwrap_or_default()
        .to_be_bytes()
        .map(|channel| 255 - (255 - channel) / parts);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The label and the actions of each group, in the order of their first actions.
type Members = Vec<(String, Vec<PlanActionId>)>;

/// The plans that the result has before the one of `tree`. A damaged one is left to the views that show it.
fn earlier_trees<'a>(document: &'a Document, tree: &Tree) -> impl Iterator<Item = Tree<'a>> {
    let of_stages = document.stages.iter().filter_map(|it| it.plan.as_ref());
    let plans = document.plan.iter().chain(of_stages);
    let earlier = plans.take_while(|&plan| !std::ptr::eq(plan, tree.plan));
    earlier.filter_map(|plan| Tree::new(document, plan).ok())
}

/// For each of `labels`: itself, the word that tells it from the others, and the number at that word's end. So
/// `make order-7` may be shown as `order-7` or as `7`. The letters of its mark stand in for a missing number.
fn short_names(labels: &[&str], marks: &[usize]) -> Vec<Vec<String>> {
    let words_at = |place| -> Option<Vec<&str>> {
        labels
            .iter()
            .map(|label| label.split(' ').nth(place))
            .collect()
    };
    let are_distinct = |words: &Vec<&str>| HashSet::<&&str>::from_iter(words).len() == words.len();
    // Labels that are all equal have no such word, and the search then ends with the shortest label.
    let mut places = (0..).map_while(|place| words_at(place).filter(|words| !words.is_empty()));
    let words = places.find(are_distinct).unwrap_or_else(|| labels.to_vec());
    let number = |word: &'_ str| {
        word[word.trim_end_matches(|it: char| it.is_ascii_digit()).len()..].to_owned()
    };
    let mut uses: HashMap<String, usize> = HashMap::new();
    for word in &words {
        *uses.entry(number(word)).or_default() += 1;
    }
    let names = |((label, word), &mark): ((&&str, &str), &usize)| {
        let number = Some(number(word)).filter(|it| (1..=4).contains(&it.len()) && uses[it] == 1);
        let shortest = number.unwrap_or_else(|| letters(mark));
        let mut names = vec![(*label).to_owned(), word.to_owned(), shortest];
        names.dedup();
        names
    };
    labels.iter().zip(words).zip(marks).map(names).collect()
}

/// Groups the actions by their top-level task.
fn by_task(tree: &Tree) -> Members {
    let group = |task| {
        let actions = tree.subtree(task).filter_map(|node| tree.as_action(node));
        (shown(&tree.id_and_text(task).1), actions.collect())
    };
    let mut members: Members = tree.top_tasks().map(group).collect();
    members.retain(|(_, actions)| !actions.is_empty());
    members.sort_by_cached_key(|(_, actions)| actions.iter().min().copied());
    members
}

/// For each type, groups the actions by their argument of that type. An action with several such
/// arguments goes with the first.
fn by_type<'a>(document: &'a Document, tree: &Tree) -> BTreeMap<&'a str, Members> {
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
    let sorted = |(kind, by_object): (&'a str, HashMap<&str, Vec<PlanActionId>>)| {
        let groups = by_object
            .into_iter()
            .map(|(object, actions)| (shown(object), actions));
        let mut groups: Members = groups.collect();
        groups.sort_by_key(|(_, actions)| actions[0]);
        (kind, groups)
    };
    members.into_iter().map(sorted).collect()
}

#[cfg(test)]
mod tests {
    use super::short_names;

    #[test]
    fn a_short_name_still_tells_its_task_from_the_others() {
        let shortened = |labels: &[&str]| -> Vec<String> {
            let names = short_names(labels, &[0, 1, 2]);
            names.iter().map(|it| it[1..].join(", ")).collect()
        };
        assert_eq!(
            shortened(&["send van box-7 north", "send van box-12 north"]),
            ["box-7, 7", "box-12, 12"]
        );
        assert_eq!(
            shortened(&["fix pump-1", "fix fan-1", "fix oven"]),
            ["pump-1, A", "fan-1, B", "oven, C"]
        );
        assert_eq!(shortened(&["sweep hall-1", "sweep hall-1"]), ["A", "B"]);
        assert!(shortened(&[]).is_empty());
    }
}
