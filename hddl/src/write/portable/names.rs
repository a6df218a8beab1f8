//! Names of ASCII letters, digits, `-` and `_` that start with a letter and are no keyword.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Problem, Variable};

/// Words that PANDA's lexer never takes as names.
const RESERVED: [&str; 14] = [
    "and", "define", "domain", "exists", "forall", "imply", "increase", "minimize", "not", "or",
    "problem", "sortof", "typeof", "when",
];

pub(super) fn make_plain(model: &mut Problem) {
    rename("", [&mut model.domain_name]);
    rename("", [&mut model.name]);
    rename("", model.types.iter_mut().map(|kind| &mut kind.name));
    rename("", model.objects.iter_mut().map(|object| &mut object.name));
    rename(
        "",
        model
            .predicates
            .iter_mut()
            .map(|predicate| &mut predicate.name),
    );
    rename("", model.methods.iter_mut().map(|method| &mut method.name));
    let tasks = model.tasks.iter_mut().map(|task| &mut task.name);
    rename(
        "",
        tasks.chain(model.actions.iter_mut().map(|action| &mut action.name)),
    );

    let variables = |list: &mut Vec<Variable>| rename("?", list.iter_mut().map(|v| &mut v.name));
    (model
        .predicates
        .iter_mut()
        .map(|predicate| &mut predicate.parameters))
    .chain(model.tasks.iter_mut().map(|task| &mut task.parameters))
    .chain(model.actions.iter_mut().map(|action| &mut action.variables))
    .chain(
        model
            .methods
            .iter_mut()
            .map(|method| &mut method.network.variables),
    )
    .chain([&mut model.root.variables, &mut model.goal.variables])
    .for_each(variables);
}

/// Makes the names of one namespace plain and distinct. Each starts with `sigil`.
fn rename<'a>(sigil: &str, names: impl IntoIterator<Item = &'a mut String>) {
    let mut kept: FxHashSet<&str> = FxHashSet::default();
    let mut unfit = Vec::new();
    for name in names {
        if is_plain(&name[sigil.len()..]) && !kept.contains(name.as_str()) {
            kept.insert(name);
        } else {
            unfit.push(name);
        }
    }
    // The last `_` of a new name parts its stem from its number, so no two are the same.
    let mut used: FxHashMap<String, u32> = FxHashMap::default();
    for name in unfit {
        let stem = stem(name);
        let number = used.entry(stem.clone()).or_default();
        *name = loop {
            *number += 1;
            let fresh = format!("{sigil}{stem}_{number}");
            if !kept.contains(fresh.as_str()) {
                break fresh;
            }
        };
    }
}

fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(is_plain_char)
        && !RESERVED.contains(&name)
}

fn is_plain_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '-' | '_')
}

/// What is plain in `name`, so that a planner's log stays readable.
fn stem(name: &str) -> String {
    let parts = name
        .split(|c| !is_plain_char(c))
        .filter(|part| !part.is_empty());
    let stem = parts.collect::<Vec<_>>().join("-");
    if stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
        stem
    } else {
        format!("x{stem}")
    }
}
