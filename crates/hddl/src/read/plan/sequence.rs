//! Reads the lines of one plan without a decomposition, and sorts its actions by their stamps.

use htnflex_base::plan_line::words;
use htnflex_base::text::quote;

use super::Interval;
use super::builder::{Builder, Draft};
use super::calls::{self, Calls, Notation, Stamp};
use super::vocabulary::Vocabulary;
use crate::read::report::{Place, Report};

/// Reads the plan `text`, which begins at the place `start` of its file.
pub fn read<'a>(
    names: &'a Vocabulary<'a>,
    start: Place<'a>,
    text: &'a str,
    is_whole: bool,
) -> Draft {
    let mut syntax = Report::default();
    let mut lines = parse(start, text, &mut syntax);
    // The sort is stable, so actions of one time keep the order of their lines.
    lines.sort_by_key(|(calls, _)| calls.stamp.rank());

    let mut builder = Builder::new(names, start);
    let mut parts = Vec::new();
    let actions = lines
        .iter()
        .flat_map(|(calls, line)| calls.actions.iter().map(|&call| (call, *line)));
    for (id, (call, line)) in (0..).zip(actions) {
        parts.clear();
        // The whole action stands in for the id that it lacks.
        parts.push(call);
        parts.extend(words(call));
        builder.action(id, &parts, line);
    }
    let (mut plan, times) = (builder.finish(), times(&lines).unwrap_or_default());
    for (action, time) in plan.actions.iter_mut().zip(&times) {
        action.duration = time.duration;
    }
    Draft {
        plan: builder.checked(syntax).map(|()| plan),
        times,
        is_whole,
    }
}

/// Returns the well-formed lines, each with its number, and reports the others to `syntax`.
fn parse<'a>(start: Place<'a>, text: &'a str, syntax: &mut Report) -> Vec<(Calls<'a>, u32)> {
    let mut lines: Vec<(Calls, u32)> = Vec::new();
    for (line, number) in text.lines().map(str::trim_ascii).zip(start.line()..) {
        // Madagascar prints a step in which nothing happens.
        let is_idle = || matches!(calls::split_stamp(line), (Stamp::Step(..), ""));
        if line.is_empty() || line.starts_with(';') || is_idle() {
            continue;
        }
        let model = lines.first();
        let calls = calls::parse(line);
        match calls.filter(|calls| model.is_none_or(|(model, _)| is_alike(calls, model))) {
            Some(calls) => lines.push((calls, number)),
            None if syntax.is_full() => break,
            None => {
                let hint = model.map_or_else(
                    || "an action is written `(ACTION ARGUMENT...)`".into(),
                    |(_, number)| format!("inside a plan each line is a `;` comment, or has the form of line {number}"),
                );
                let message = format!("expected an action, found {}", quote(line));
                syntax.error(start.of(line), message, &hint);
            }
        }
    }
    lines
}

/// Whether a line has the form of `model`, the plan's first line. An action without a stamp has no
/// place among stamped ones, and bare words among bracketed actions are seldom an action.
fn is_alike(calls: &Calls, model: &Calls) -> bool {
    let is_bare_name = || words(calls.actions[0]).count() == 1;
    let has_form = match (calls.notation, model.notation) {
        (Notation::Words, Notation::Brackets) => is_bare_name(),
        (Notation::Brackets, Notation::Words) => true,
        (own, other) => own == other,
    };
    has_form && calls.stamp.rank().is_some() == model.stamp.rank().is_some()
}

/// When each action runs, if every line has a time.
fn times(lines: &[(Calls, u32)]) -> Option<Vec<Interval>> {
    let mut times = Vec::new();
    for (calls, _) in lines {
        let Stamp::Time(start) = calls.stamp else {
            return None;
        };
        let duration = calls.duration;
        times.extend(calls.actions.iter().map(|_| Interval { start, duration }));
    }
    Some(times)
}
