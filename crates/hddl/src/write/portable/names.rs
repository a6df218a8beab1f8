//! Renames what PANDA's parser would misread. A plain name has only ASCII letters, digits, `-` and
//! `_`, starts with a letter, is no keyword, and differs from the names that the parser makes up.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Problem, Variable};

/// Words that PANDA's lexer never takes as names, and the action that it makes of a goal.
const RESERVED: [&str; 15] = [
    "and",
    "define",
    "domain",
    "exists",
    "forall",
    "imply",
    "increase",
    "minimize",
    "not",
    "or",
    "problem",
    "sortof",
    "typeof",
    "when",
    "goal_action",
];
/// Pieces of the names that the parser makes up, without a look at those that are taken.
const MADE_UP: [&str; 4] = [
    "sort_for_",
    "var_for_",
    "_constraint_propagated_",
    "_splitted_",
];

pub(super) fn make_plain(model: &mut Problem) {
    if model.is_plain() {
        fold_case(model);
    }
    let none = |_: &str| false;
    rename("", [&mut model.domain_name], none);
    rename("", [&mut model.name], none);
    rename("", model.types.iter_mut().map(|kind| &mut kind.name), none);
    let predicates = model.predicates.iter_mut();
    rename("", predicates.map(|predicate| &mut predicate.name), none);
    let functions = model.functions.iter_mut();
    rename("", functions.map(|function| &mut function.name), none);
    let tasks = model.tasks.iter_mut().map(|task| &mut task.name);
    let actions = model.actions.iter_mut().map(|action| &mut action.name);
    rename("", tasks.chain(actions), none);

    // The parser turns the constant `c` into the variables `?var_for_c` and `?var_for_c_1`, so a
    // constant `c_1` beside `c` would clash.
    let constants = model.objects.iter().filter(|object| object.is_constant);
    let constants: FxHashSet<_> = constants.map(|object| object.name.clone()).collect();
    let objects = model.objects.iter_mut().map(|object| &mut object.name);
    rename("", objects, |name| {
        constants.contains(name) && unnumbered(name).is_some_and(|stem| constants.contains(stem))
    });

    // The parser splits the precondition of the method `m` into actions for `m_base` and `m_split`,
    // so methods with such names would clash.
    let taken = model.methods.iter().map(|method| method.name.clone());
    let taken: FxHashSet<_> = taken.collect();
    let methods = model.methods.iter_mut().map(|method| &mut method.name);
    rename("", methods, |name| {
        let mut cuts = (name.match_indices("_base")).chain(name.match_indices("_split"));
        cuts.any(|(cut, _)| taken.contains(&name[..cut]))
    });

    let predicates = (model.predicates.iter_mut()).map(|predicate| &mut predicate.parameters);
    for parameters in predicates.chain(model.tasks.iter_mut().map(|task| &mut task.parameters)) {
        let count = parameters.len();
        rename_variables(parameters, count);
    }
    for action in &mut model.actions {
        rename_variables(&mut action.variables, action.parameter_count);
    }
    let networks = model.methods.iter_mut().map(|method| &mut method.network);
    for network in networks.chain([&mut model.root]) {
        rename_variables(&mut network.variables, network.parameter_count);
    }
    rename_variables(&mut model.goal.variables, 0);
}

/// Classical planners ignore letter case, so names that differ only by it must be told apart.
fn fold_case(model: &mut Problem) {
    let mut names: Vec<_> = model.types.iter_mut().map(|kind| &mut kind.name).collect();
    names.extend(model.objects.iter_mut().map(|object| &mut object.name));
    let of_goal = model.goal.variables.iter_mut();
    names.extend(of_goal.map(|variable| &mut variable.name));
    let predicates = (model.predicates.iter_mut())
        .map(|predicate| (&mut predicate.name, &mut predicate.parameters));
    let actions =
        (model.actions.iter_mut()).map(|action| (&mut action.name, &mut action.variables));
    for (name, variables) in predicates.chain(actions) {
        names.push(name);
        names.extend(variables.iter_mut().map(|variable| &mut variable.name));
    }
    for name in names {
        name.make_ascii_lowercase();
    }
}

/// Renames the variables of one declaration. The parser turns a quantified `?b` into `?b_0`, `?b_1`
/// and so on, and in a caller into `?b_0_method_m_instance_2`. So a name that ends in a number may
/// clash.
fn rename_variables(variables: &mut [Variable], parameter_count: usize) {
    let has_quantifiers = variables.len() > parameter_count;
    let names = variables.iter_mut().map(|variable| &mut variable.name);
    rename("?", names, |name| {
        (has_quantifiers || name.contains("_method_")) && unnumbered(name).is_some()
    });
}

/// The name without the number at its end, if it has one: `b` for `b_1`.
fn unnumbered(name: &str) -> Option<&str> {
    let (stem, number) = name.rsplit_once('_')?;
    number.parse::<u32>().is_ok().then_some(stem)
}

/// Makes the names of one namespace plain and distinct, and replaces those that `may_clash` with
/// one of the parser's. Each starts with `sigil`.
fn rename<'a>(
    sigil: &str,
    names: impl IntoIterator<Item = &'a mut String>,
    may_clash: impl Fn(&str) -> bool,
) {
    let mut kept: FxHashSet<&str> = FxHashSet::default();
    let mut unfit = Vec::new();
    for name in names {
        if is_plain(&name[sigil.len()..]) && !may_clash(name) && !kept.contains(name.as_str()) {
            kept.insert(name);
        } else {
            unfit.push(name);
        }
    }
    // The last `-` of a new name parts its stem from its number, so no two are the same. It has no
    // `_`, which each of the parser's names has.
    let mut used: FxHashMap<String, u32> = FxHashMap::default();
    for name in unfit {
        let stem = stem(name);
        let number = used.entry(stem.clone()).or_default();
        *name = loop {
            *number += 1;
            let fresh = format!("{sigil}{stem}-{number}");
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
        && !MADE_UP.iter().any(|piece| name.contains(piece))
}

fn is_plain_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '-' | '_')
}

/// The letters and digits of `name`. A new name keeps them, so that a planner's log stays readable.
fn stem(name: &str) -> String {
    let parts = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty());
    let stem = parts.collect::<Vec<_>>().join("-");
    if stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
        stem
    } else {
        format!("x{stem}")
    }
}
