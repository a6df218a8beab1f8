//! Reads task networks, which are the bodies of methods and the problem's `:htn`.
//!
//! The subtasks are then sorted so that every ordering points forwards.

use htnflex_base::text::quote;
use rustc_hash::FxHashSet;

use super::graph::{spell_cycle, topological_order};
use super::outline::FileKind;
use super::reader::{Callee, Reader};
use super::sexp::Sexp;
use super::unsupported::METHOD_TIMES;
use crate::layout::{NetworkLayout, SubtaskLayout};
use crate::model::{Formula, Network, Subtask};
use crate::read::names::{Names, listed, suggestion};

pub const PARAMETERS: &[&str] = &[":parameters"];
pub const SUBTASKS: &[&str] = &[":subtasks", ":tasks"];
pub const ORDERED_SUBTASKS: &[&str] = &[":ordered-subtasks", ":ordered-tasks"];
pub const ORDERING: &[&str] = &[":ordering", ":order", ":orderings"];
pub const CONSTRAINTS: &[&str] = &[":constraints"];

const GIVE_ID: &str = "give a subtask an id with `(ID (TASK ARGUMENT...))`";

/// What is written after each keyword of a network.
#[derive(Clone, Copy)]
pub struct NetworkText<'a> {
    pub subtasks: Option<Sexp<'a>>,
    pub ordered_subtasks: Option<Sexp<'a>>,
    pub ordering: Option<Sexp<'a>>,
    pub constraints: Option<Sexp<'a>>,
    pub precondition: Option<Sexp<'a>>,
    pub is_durative: bool,
}

/// The ids of a network's subtasks.
#[derive(Default)]
struct Labels<'a> {
    indexes: Names<'a, u32>,
    in_order: Vec<&'a str>,
    /// A subtask could not be read, and its id may be lost with it.
    has_gaps: bool,
    /// The subtasks whose id is used again. That does no harm unless an ordering names the id.
    repeated: FxHashSet<u32>,
}

/// Adds to `found` the items of `(and ITEM...)` or `(ITEM...)`, or else `list` as a single item.
fn entries<'a>(list: Sexp<'a>, found: &mut Vec<Sexp<'a>>) {
    if list.starts_with("and") {
        list.tail().for_each(|item| entries(item, found));
    } else if list.is_list() && list.head().is_none() {
        list.items().for_each(|item| entries(item, found));
    } else {
        found.push(list);
    }
}

/// The id in `(start ID)` or `(end ID)`.
fn point<'a>(item: Sexp<'a>, keyword: &str) -> Option<Sexp<'a>> {
    let [head, id] = item.items().exactly()?;
    head.is(keyword).then_some(id)
}

/// The ids of the subtask that `ordering` lets end, and of the one that it then lets start.
fn end_before_start(ordering: Sexp<'_>) -> Option<(Sexp<'_>, Sexp<'_>)> {
    let [sign, a, b] = ordering.items().exactly()?;
    let (earlier, later) = match sign.word()? {
        "<" | "<=" => (a, b),
        ">" | ">=" => (b, a),
        _ => return None,
    };
    point(earlier, "end").zip(point(later, "start"))
}

impl<'a> Reader<'a> {
    /// Reads a network whose `parameter_count` parameters are in scope, and ends that scope.
    pub(super) fn network(&mut self, text: NetworkText<'a>, parameter_count: usize) -> Network {
        let mut conjuncts = Vec::new();
        for item in [text.constraints, text.precondition].into_iter().flatten() {
            if text.is_durative {
                self.method_conjuncts(item, &mut conjuncts);
            } else {
                self.conjuncts(item, &mut conjuncts);
            }
        }
        let mut items = Vec::new();
        text.ordered_subtasks
            .inspect(|&list| entries(list, &mut items));
        let chain = items.len() as u32;
        text.subtasks.inspect(|&list| entries(list, &mut items));
        if chain > 0
            && let Some(&extra) = items.get(chain as usize)
        {
            let message = "there are both ordered and unordered subtasks";
            let hint = "list them all in `:subtasks`, with an `:ordering`";
            self.report.error(extra, message, hint);
        }
        let mut labels = Labels::default();
        let mut subtasks = Vec::with_capacity(items.len());
        let mut calls = Vec::with_capacity(items.len());
        for (index, &item) in items.iter().enumerate() {
            let call = labels.take_from(item, index as u32);
            calls.push((item, call));
            let before = self.report.malformed();
            subtasks.extend(self.call(call, true));
            labels.has_gaps |= self.report.malformed() > before && call.head() == item.head();
        }
        let mut ordering: Vec<_> = (1..chain).map(|after| (after - 1, after)).collect();
        let mut pairs = Vec::new();
        text.ordering.inspect(|&list| entries(list, &mut pairs));
        let stated = pairs
            .into_iter()
            .filter_map(|entry| Some((self.ordering(entry, &labels)?, entry)));
        let mut stated: Vec<_> = stated.collect();
        ordering.extend(stated.iter().map(|(pair, _)| pair));
        ordering.sort_unstable();
        ordering.dedup();
        if let Some(at) = text.ordering
            && ordering.iter().any(|(before, after)| before >= after)
        {
            match topological_order(items.len(), &ordering) {
                Ok(order) if subtasks.len() == items.len() => {
                    rearrange(&mut subtasks, ordering.iter_mut(), &order);
                    rearrange(&mut calls, stated.iter_mut().map(|(pair, _)| pair), &order);
                    ordering.sort_unstable();
                }
                Ok(_) => {}
                Err(cycle) => {
                    let path =
                        spell_cycle(&cycle, " < ", |index| items[index].head().unwrap_or("?"));
                    let message = format!("the ordering has a cycle: {path}");
                    self.report
                        .error(at, message, "remove one of these orderings");
                }
            }
        }
        if let Some(layouts) = &mut self.layouts {
            layouts[usize::from(self.reading == FileKind::Problem)]
                .push(layout(text, &calls, &stated));
        }
        let links = (1..).zip(subtasks.iter().take(chain as usize).skip(1));
        let links = links
            .filter(|_| !stated.is_empty())
            .map(|(after, subtask)| ((after - 1, after), subtask.spot));
        let entries = stated.iter().map(|&(pair, entry)| (pair, self.spot(entry)));
        let stated = links.chain(entries).collect();
        Network {
            variables: self.scope.finish(),
            parameter_count,
            precondition: Formula::And(conjuncts),
            subtasks,
            ordering,
            stated,
        }
    }

    /// Reads `(TASK ARGUMENT...)`, as a subtask or else as the head of a method.
    pub(super) fn call(&mut self, item: Sexp<'a>, is_subtask: bool) -> Option<Subtask> {
        let Some(name) = item.head() else {
            if !std::mem::replace(&mut self.scope.is_damaged, true) {
                self.expected_task(item);
            }
            return None;
        };
        let Some(symbol) = self.symbols.get(name) else {
            self.unknown_task(item, name, is_subtask);
            return None;
        };
        let args = self.arguments(item, Callee::Symbol(symbol))?;
        let spot = self.spot(item);
        Some(Subtask { symbol, args, spot })
    }

    /// Reads `(< a b)` or `(a < b)`, or the same with `>`, into the indexes of the earlier and the
    /// later subtask. HDDL 2.1 also writes `(<= (end a) (start b))`.
    fn ordering(&mut self, item: Sexp<'a>, labels: &Labels<'a>) -> Option<(u32, u32)> {
        let is_timed = item
            .items()
            .any(|part| point(part, "start").or(point(part, "end")).is_some());
        let (before, after) = match item.items().exactly() {
            _ if is_timed => {
                let ids = end_before_start(item);
                if ids.is_none() {
                    METHOD_TIMES.refuse(item, &mut self.report);
                }
                ids?
            }
            Some([sign, a, b] | [a, sign, b]) if sign.is("<") => (a, b),
            Some([sign, a, b] | [a, sign, b]) if sign.is(">") => (b, a),
            _ => {
                self.report
                    .expected("an ordering", item, "write `(< ID ID)`");
                return None;
            }
        };
        let (before, after) = (
            self.label(before, item, labels),
            self.label(after, item, labels),
        );
        Some((before?, after?))
    }

    /// The index of the subtask whose id is `item`, which is a part of `ordering`.
    fn label(&mut self, item: Sexp<'a>, ordering: Sexp<'a>, labels: &Labels<'a>) -> Option<u32> {
        let Some(name) = item.word() else {
            let message = format!("expected a subtask's id, found {}", item.describe());
            self.report.error_once("no id", item, message, GIVE_ID);
            return None;
        };
        match labels.indexes.get(name) {
            Some(index) if !labels.repeated.contains(&index) => return Some(index),
            Some(_) => {
                let message = format!("two subtasks have the id {}", quote(name));
                self.report.error(item, message, "rename one of them");
            }
            None if labels.has_gaps || self.scope.is_damaged => {}
            None => {
                let message = format!("unknown subtask id {}", quote(name));
                if labels.in_order.is_empty() {
                    self.report.error_once("no id", item, message, GIVE_ID);
                } else if self.report.admits(&message) {
                    self.report
                        .error(item, message, &labels.hint(name, ordering));
                }
            }
        }
        None
    }
}

impl<'a> Labels<'a> {
    /// The hint for the unknown id `name` in `ordering`.
    fn hint(&self, name: &str, ordering: Sexp) -> String {
        const SHOWN: usize = 20;
        let mut list = format!(
            "the ids here are {}",
            listed(self.in_order.iter().copied(), SHOWN)
        );
        if self.in_order.len() > SHOWN {
            list.push_str(", ...");
        }
        let fits = |id: &str| !ordering.items().any(|item| item.is(id));
        match suggestion(name, self.indexes.names(), fits) {
            Some(nearest) => format!("{list}; {nearest}"),
            None => list,
        }
    }

    /// Notes the id of `(ID (TASK ...))`, and returns the subtask without it.
    fn take_from(&mut self, item: Sexp<'a>, index: u32) -> Sexp<'a> {
        match (item.head(), item.tail().exactly()) {
            (Some(label), Some([call])) if call.is_list() => {
                self.in_order.push(label);
                self.repeated
                    .extend(self.indexes.declare(label, index).err());
                call
            }
            _ => item,
        }
    }
}

/// Records where a network's parts are written. `calls` has each subtask twice: with its id, and
/// without.
fn layout(
    text: NetworkText,
    calls: &[(Sexp, Sexp)],
    stated: &[((u32, u32), Sexp)],
) -> NetworkLayout {
    let subtask = |&(item, call): &(Sexp, Sexp)| {
        let id = item.items().next().filter(|_| item.span() != call.span());
        SubtaskLayout {
            call: call.span(),
            id: id.map(Sexp::span),
        }
    };
    let entries = stated.iter().map(|&(pair, entry)| (pair, entry.span()));
    NetworkLayout {
        subtasks: calls.iter().map(subtask).collect(),
        ordered: (text.ordered_subtasks).map(|list| (list.keyword().span(), list.span())),
        ordering: (text.ordering).map(|list| (list.span(), list.starts_with("and"))),
        stated: entries.collect(),
    }
}

/// Moves the subtasks into `order`, and renumbers the orderings.
fn rearrange<'a, T>(
    subtasks: &mut Vec<T>,
    ordering: impl Iterator<Item = &'a mut (u32, u32)>,
    order: &[u32],
) {
    let mut position = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        position[old as usize] = new as u32;
    }
    for (before, after) in ordering {
        (*before, *after) = (position[*before as usize], position[*after as usize]);
    }
    let mut old: Vec<_> = subtasks.drain(..).map(Some).collect();
    subtasks.extend(order.iter().filter_map(|&index| old[index as usize].take()));
}
