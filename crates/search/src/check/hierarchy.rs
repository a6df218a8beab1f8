//! Finds tasks that have no method or whose recursion never ends, and the tasks and actions that no
//! initial task reaches.

use htnflex_base::ids::Id;
use htnflex_base::text::quote;
use htnflex_base::{Finding, Level};
use htnflex_hddl::model::{ActionId, MethodId, Problem, Symbol, TaskId};
use rustc_hash::FxHashSet;

pub fn check(model: &Problem, found: &mut Vec<Finding>) {
    for task in model.tasks.iter().filter(|task| task.methods.is_empty()) {
        let message = format!("the task {} has no method", quote(&task.name));
        let hint = "write one, or declare it as an `:action`";
        found.push(Level::Warning.of(model.diagnostic(task.spot, message).hint(hint)));
    }
    for task in endless(model) {
        let name = quote(&model[task].name);
        let message = format!("the task {name} has no method that ends: the recursion never stops");
        let diagnostic = model.diagnostic(model[task].spot, message);
        found.push(Level::Warning.of(diagnostic.hint("add a method for the base case")));
    }
    unreached(model, found);
}

fn called_tasks(model: &Problem, method: MethodId) -> impl Iterator<Item = TaskId> {
    let subtasks = model[method].network.subtasks.iter();
    subtasks.filter_map(|subtask| match subtask.symbol {
        Symbol::Task(task) => Some(task),
        Symbol::Action(_) => None,
    })
}

/// The tasks whose recursion never ends.
///
/// The first pass strikes out the tasks that can end, from the bottom up. The second strikes out,
/// from the top down, those that only lead into an endless recursion and are no part of it.
fn endless(model: &Problem) -> impl Iterator<Item = TaskId> {
    let tasks = TaskId::range(model.tasks.len());
    let mut callers = vec![Vec::new(); tasks.len()];
    let mut open = vec![0; model.methods.len()];
    let mut pending: Vec<_> =
        (tasks.clone().filter(|&task| model[task].methods.is_empty())).collect();
    for method in MethodId::range(model.methods.len()) {
        for task in called_tasks(model, method) {
            callers[task.index()].push(method);
            open[method.index()] += 1;
        }
        pending.extend((open[method.index()] == 0).then_some(model[method].task));
    }
    let mut is_endless = vec![true; tasks.len()];
    while let Some(task) = pending.pop() {
        if std::mem::take(&mut is_endless[task.index()]) {
            for &method in &callers[task.index()] {
                open[method.index()] -= 1;
                pending.extend((open[method.index()] == 0).then_some(model[method].task));
            }
        }
    }
    let is_from_endless = |method: &&MethodId| is_endless[model[**method].task.index()];
    let count = |callers: &Vec<MethodId>| callers.iter().filter(is_from_endless).count();
    let mut calls: Vec<_> = callers.iter().map(count).collect();
    pending.extend(tasks.clone().filter(|task| calls[task.index()] == 0));
    while let Some(task) = pending.pop() {
        if std::mem::take(&mut is_endless[task.index()]) {
            for called in (model[task].methods.iter()).flat_map(|&id| called_tasks(model, id)) {
                calls[called.index()] -= 1;
                pending.extend((calls[called.index()] == 0).then_some(called));
            }
        }
    }
    tasks.filter(move |task| is_endless[task.index()])
}

/// The tasks and actions that the initial tasks lead to, using only methods for which `is_open` is
/// true.
pub fn reached(model: &Problem, is_open: impl Fn(MethodId) -> bool) -> FxHashSet<Symbol> {
    let (mut reached, mut pending) = (FxHashSet::default(), vec![&model.root]);
    while let Some(network) = pending.pop() {
        for subtask in &network.subtasks {
            if let (true, Symbol::Task(task)) = (reached.insert(subtask.symbol), subtask.symbol) {
                let methods = model[task].methods.iter().filter(|&&id| is_open(id));
                pending.extend(methods.map(|&id| &model[id].network));
            }
        }
    }
    reached
}

/// Reports what no initial task reaches. These are only notes, since another problem may have other
/// initial tasks.
fn unreached(model: &Problem, found: &mut Vec<Finding>) {
    let reached = reached(model, |_| true);
    let subtasks = model
        .methods
        .iter()
        .flat_map(|method| &method.network.subtasks);
    let called: FxHashSet<_> = subtasks.map(|subtask| subtask.symbol).collect();
    for id in ActionId::range(model.actions.len()) {
        let (symbol, name) = (Symbol::Action(id), quote(&model[id].name));
        let message = match (model.has_htn, called.contains(&symbol)) {
            _ if reached.contains(&symbol) => continue,
            (true, true) => format!("no initial task reaches the action {name}"),
            (true, false) => {
                format!("no initial task reaches the action {name}: no method uses it")
            }
            (false, false) if !model.tasks.is_empty() => {
                format!("no method uses the action {name}")
            }
            (false, _) => continue,
        };
        found.push(Level::Note.of(model.diagnostic(model[id].spot, message)));
    }
    for id in TaskId::range(model.tasks.len()) {
        if model.has_htn && !reached.contains(&Symbol::Task(id)) {
            let task = &model[id];
            let methods: Vec<_> = task
                .methods
                .iter()
                .map(|&id| quote(&model[id].name))
                .collect();
            let methods = match &methods[..] {
                [] => String::new(),
                [only] => format!(", nor its method {only}"),
                all => format!(", nor its methods {}", all.join(", ")),
            };
            let message = format!(
                "no initial task reaches the task {}{methods}",
                quote(&task.name)
            );
            found.push(Level::Note.of(model.diagnostic(task.spot, message)));
        }
    }
}
