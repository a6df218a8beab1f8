//! Finds the action that a user names in `htnflex explain`, by its id or by its words.

use htnflex_base::order::PlanActionId;
use htnflex_store::status::Failure;

use crate::stored::{Tree, shown};

const CANDIDATES_SHOWN: usize = 10;

/// `query` is an id, or a name with some or all of its arguments, in any of the ways that plans
/// spell them. It may also be a whole line of the plan: the id, then the name.
pub fn action(tree: &Tree, query: &str) -> Result<PlanActionId, Failure> {
    let id = query.trim().parse().ok();
    if let Some(action) = id.and_then(|id| tree.action_index(id)) {
        return Ok(action);
    }
    let found = matches(tree, query);
    let query = shown(query);
    match found[..] {
        [action] => Ok(action),
        [] if id.is_some() => Err(unknown_id(tree, &query, id)),
        [] => Err(unknown_name(tree, &query)),
        _ => {
            let message = format!("`{query:.200}` matches {} actions: give an id", found.len());
            let mut failure = Failure::input(message);
            for &action in found.iter().take(CANDIDATES_SHOWN) {
                failure = failure.hint(tree.label(action));
            }
            Err(match found.len().saturating_sub(CANDIDATES_SHOWN) {
                0 => failure,
                more => failure.hint(format_args!("and {more} more")),
            })
        }
    }
}

/// The actions whose words start with `query`.
///
/// The query is tried in four ways, and the first way that matches anything decides: as typed, then
/// without brackets and commas, and then both again whatever the letter case.
fn matches(tree: &Tree, query: &str) -> Vec<PlanActionId> {
    let is_separator = |c: char| c.is_whitespace() || "()[],".contains(c);
    let plain: Vec<_> = query.split_whitespace().collect();
    let bare: Vec<_> = query
        .split(is_separator)
        .filter(|it| !it.is_empty())
        .collect();
    let same: [fn(&str, &str) -> bool; 2] = [str::eq, |a, b| a.to_lowercase() == b.to_lowercase()];
    let starts_with = |action, wanted: &[&str], same: fn(&str, &str) -> bool| {
        let id = tree.action(action).id;
        let wanted = match wanted {
            [first, rest @ ..] if first.parse() == Ok(id) => rest,
            _ => wanted,
        };
        let mut words = tree.words(action);
        let is_next = |wanted: &&str| words.next().is_some_and(|word| same(word, wanted));
        !wanted.is_empty() && wanted.iter().all(is_next)
    };
    let ways = same
        .into_iter()
        .flat_map(|same| [(&plain, same), (&bare, same)]);
    let mut found = ways.map(|(wanted, same)| {
        tree.actions()
            .filter(|&it| starts_with(it, wanted, same))
            .collect::<Vec<_>>()
    });
    found.find(|it| !it.is_empty()).unwrap_or_default()
}

fn unknown_id(tree: &Tree, query: &str, id: Option<u64>) -> Failure {
    let failure = Failure::input(format!("the plan has no action with the id {query}"));
    match id.and_then(|id| tree.task_with_id(id)) {
        Some(task) => failure.hint(format_args!(
            "that is the compound task ({}): name one of its actions",
            shown(&task.text)
        )),
        None => failure.hint("an export in the format `plan` lists the actions with their ids"),
    }
}

/// The error for a name that no action has. It suggests the action with the most similar words.
fn unknown_name(tree: &Tree, query: &str) -> Failure {
    let query = format!("{query:.200}");
    let failure = Failure::input(format!("the plan has no action `{query}`"));
    let length = query.split_whitespace().count().max(1);
    let likeness = |&action: &PlanActionId| {
        let start: Vec<_> = tree.words(action).take(length).collect();
        strsim::jaro_winkler(&query, &start.join(" "))
    };
    let scored = tree.actions().rev().map(|it| (likeness(&it), it));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, nearest)) => failure.hint(format_args!("the nearest is {}", tree.label(nearest))),
        None => failure.hint("the plan is empty"),
    }
}
