//! Finds the plans without a decomposition in a planner's log.
//!
//! The planner's headers and footers cut the log into sections, each with one plan at most. The
//! problem's names tell a plan's lines from log text. A line in doubt counts as a part of the plan,
//! so that it is reported and not silently dropped.

use htnflex_base::plan_line::words;

use super::calls::{self, Calls, Notation, Stamp, split_stamp};
use super::log::{content, span};
use super::marks::{Mark, is_model_name, mark};
use super::vocabulary::Vocabulary;
use crate::read::report::offset_in;

/// The lines of one plan, from its first to its last.
#[derive(Clone, Copy)]
pub struct Sequence<'a> {
    pub text: &'a str,
    /// The plan breaks off after its header or within a line, or lacks the footer that the plan
    /// before it has.
    pub is_cut: bool,
    /// Nothing shows that the planner had come to its end.
    pub is_open: bool,
}

/// The text between two marks.
#[derive(Clone, Copy)]
struct Section<'a> {
    text: &'a str,
    /// The mark before it, or `None` at the start of the log.
    before: Option<Mark>,
    after: Option<Mark>,
}

/// The plans in `text`, in the order in which they were printed.
pub fn sequences<'a>(names: &Vocabulary, text: &'a str) -> Vec<Sequence<'a>> {
    let mut found = Vec::new();
    let mut previous: Option<Section> = None;
    for section in sections(text) {
        let Some(lines) = section.plan(names) else {
            continue;
        };
        let rest = &text[offset_in(text, lines) + lines.len()..];
        let lacks_footer = !section.has_footer()
            && previous.is_some_and(|earlier| {
                earlier.has_footer() && earlier.has_header() == section.has_header()
            });
        let last_line = lines.lines().next_back().map(str::trim_ascii);
        let is_broken_off = match last_line {
            Some(line) => rest.trim_ascii().is_empty() && !is_complete(names, line, rest),
            None => !section.has_footer(),
        };
        found.push(Sequence {
            text: lines,
            is_cut: lacks_footer || is_broken_off,
            is_open: section.after.is_none() && content(rest).next().is_none(),
        });
        previous = Some(section).filter(|_| !lines.is_empty());
    }
    found
}

/// Whether the last line of a text, with only the spaces `rest` after it, came to its end.
fn is_complete(names: &Vocabulary, line: &str, rest: &str) -> bool {
    rest.contains('\n')
        || calls::parse(line).is_some_and(|calls| {
            calls.notation != Notation::Words || names.is_ground_action(calls.actions[0])
        })
}

/// The empty plan, if `text` has only comments or the two file names that open a plan of the IPC's
/// corpus. This is asked only where [`sequences`] finds no plan.
pub fn without_actions(text: &str) -> Option<Sequence<'_>> {
    let names: Vec<_> = content(text).take(3).collect();
    let is_name = |line: &&str| is_model_name(line) && !line.contains(' ');
    let is_corpus = names.len() == 2 && names.iter().all(is_name);
    (is_corpus || names.is_empty() && text.contains(';')).then_some(Sequence {
        text: &text[..0],
        is_cut: false,
        is_open: true,
    })
}

/// What was most likely meant as a plan in a file where [`sequences`] finds none.
pub fn misprinted<'a>(names: &Vocabulary, text: &'a str) -> Option<Sequence<'a>> {
    let opening = content(text).find(|line| mark(line).is_none())?;
    let first = Some(opening)
        .filter(|line| is_distinct(line))
        .or_else(|| content(text).find(|line| names_an_action(names, line)))?;
    let last = content(text).rfind(|line| is_distinct(line) || names_an_action(names, line))?;
    Some(Sequence {
        text: span(text, first, last),
        is_cut: false,
        is_open: true,
    })
}

fn sections(text: &str) -> Vec<Section<'_>> {
    let mut sections = Vec::new();
    let (mut start, mut before) = (0, None);
    for line in text.lines() {
        if let Some(mark) = mark(line.trim_ascii()) {
            let end = offset_in(text, line);
            sections.push(Section {
                text: &text[start..end],
                before,
                after: Some(mark),
            });
            (start, before) = (end + line.len(), Some(mark));
        }
    }
    sections.push(Section {
        text: &text[start..],
        before,
        after: None,
    });
    sections
}

impl<'a> Section<'a> {
    fn has_header(self) -> bool {
        matches!(self.before, Some(Mark::Header { .. }))
    }

    fn has_footer(self) -> bool {
        matches!(self.after, Some(Mark::Footer { .. } | Mark::NoCost))
    }

    /// The lines of the section's plan, if it has one. They are found from one line that surely
    /// belongs to a plan, and extend over its neighbours as far as those resemble it.
    fn plan(self, names: &Vocabulary) -> Option<&'a str> {
        let lines = || content(self.text);
        let starts_at_once = self.before == Some(Mark::Header { is_tight: true });
        let runs_to_end = matches!(
            self.after,
            Some(Mark::Footer { is_tight: true } | Mark::NoCost)
        );
        let sure = lines()
            .find(|line| is_sure(names, line))
            .or_else(|| lines().next().filter(|_| starts_at_once))
            .or_else(|| lines().find(|line| runs_to_end && is_distinct(line)));
        let Some(sure) = sure else {
            let is_empty_plan = starts_at_once || self.after == Some(Mark::NoCost);
            return is_empty_plan.then_some(&self.text[..0]);
        };

        let model = calls::parse(sure);
        let is_near = |line: &&str| resembles(names, line, model.as_ref());
        let is_part = |line: &&str| is_sure(names, line) || names_an_action(names, line);
        let first = lines().find(|line| starts_at_once || is_part(line) || is_at(line, sure))?;
        let last = lines().rfind(|line| runs_to_end || is_part(line) || is_at(line, sure))?;
        let before = content(&self.text[..offset_in(self.text, first)]).rev();
        let after = content(&self.text[offset_in(self.text, last) + last.len()..]);
        let first = before.take_while(is_near).last().unwrap_or(first);
        let last = after.take_while(is_near).last().unwrap_or(last);
        Some(span(self.text, first, last))
    }
}

/// Whether the two are the same line of the log, and not just equal ones.
fn is_at(line: &str, other: &str) -> bool {
    std::ptr::eq(line, other)
}

pub fn is_distinct(line: &str) -> bool {
    calls::parse(line).is_some_and(|calls| calls.is_distinct())
}

/// Whether `line` is a well-formed line of a plan, and about this problem.
fn is_sure(names: &Vocabulary, line: &str) -> bool {
    calls::parse(line).is_some_and(|calls| {
        let call = calls.actions[0];
        let is_stamped = calls.stamp != Stamp::None;
        if calls.notation == Notation::Words {
            return is_stamped && names.is_ground_action(call);
        }
        let name = words(call).next();
        name.is_some_and(|name| names.is_task_or_action(name))
            || is_stamped && calls.duration.is_some() && has_object(names, call)
    })
}

/// Whether `line`, well formed or not, opens with an action and goes on to an object.
fn names_an_action(names: &Vocabulary, line: &str) -> bool {
    opens_with_action(names, line) && has_object(names, line)
}

fn opens_with_action(names: &Vocabulary, line: &str) -> bool {
    let name = words(split_stamp(line).1).next();
    name.is_some_and(|name| names.actions.get(name).is_some())
}

fn has_object(names: &Vocabulary, line: &str) -> bool {
    let mut arguments = words(split_stamp(line).1).skip(1);
    arguments.any(|word| names.objects.get(word).is_some())
}

/// Whether `line`, which borders on a plan with lines like `model`, may be one more of them.
fn resembles(names: &Vocabulary, line: &str, model: Option<&Calls>) -> bool {
    let Some(model) = model else { return false };
    let (stamp, rest) = split_stamp(line);
    let is_time_of_day = rest.starts_with(|c: char| c.is_ascii_digit());
    let has_colon = line[..offset_in(line, rest)].contains(':');
    let has_model_stamp = model.stamp.rank().is_some() && has_colon && !is_time_of_day;
    let is_bare_action = || stamp != Stamp::None || words(line).count() == 1;
    // Whatever stands before this may be a broken stamp.
    let has_action_after = |sign| {
        let after = line.split_once(sign);
        after.is_some_and(|(_, call)| opens_with_action(names, call.trim_ascii_start()))
    };
    has_model_stamp
        || model.stamp.rank().is_some() && has_action_after(':')
        || model.notation == Notation::Lisp && (rest.starts_with('(') || has_action_after('('))
        || is_shaped_like(line, model)
        || opens_with_action(names, line) && is_bare_action()
        || is_mostly_objects(names, rest)
}

/// Whether objects make up half of `line`, which is no `LABEL: VALUE`.
fn is_mostly_objects(names: &Vocabulary, line: &str) -> bool {
    let line = line.split(';').next().unwrap_or(line);
    let objects = words(line).filter(|word| names.objects.get(word).is_some());
    !line.contains(':') && 2 * objects.count() >= words(line).count().max(1)
}

fn is_shaped_like(line: &str, model: &Calls) -> bool {
    calls::parse(line).is_some_and(|calls| {
        calls.notation == model.notation
            && calls.notation != Notation::Words
            && calls.stamp.rank().is_some() == model.stamp.rank().is_some()
    })
}
