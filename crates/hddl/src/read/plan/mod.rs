//! Reads a plan, in the IPC format or as a plain sequence of actions, alone or inside a planner's
//! log.
//!
//! `log` finds the IPC plans in a text and `block` reads one. If there is none, `sections` finds
//! the sequences and `sequence` reads one. Both hand their lines to `builder`, which resolves the
//! names. Of several plans, the last one that was printed to its end counts.

mod block;
mod builder;
mod calls;
mod log;
mod marks;
mod sections;
mod sequence;
mod vocabulary;

use htnflex_base::plan_line::{is_root, words};
use htnflex_base::text::{Source, quote, stray_byte};
use htnflex_base::time::Time;
use htnflex_base::{Diagnostic, Error, ErrorKind};

use self::builder::Draft;
use self::log::{Block, blocks, content, without_colours};
use self::sections::{Sequence, is_distinct, misprinted, sequences, without_actions};
use self::vocabulary::Vocabulary;
use super::plansys2;
use super::punctuation::with_plain_punctuation;
use super::report::Place;
use crate::model::Problem;
use crate::plan::Plan;

/// How many of a log's plans are tried, from its end, in the search for a whole one.
const MAX_TRIES: usize = 16;

/// A plan, and what else its text says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PrintedPlan {
    pub plan: Plan,
    /// One for each of the plan's actions, or none if it has no time stamps.
    pub times: Vec<Interval>,
    pub warnings: Vec<Diagnostic>,
}

/// When a plan says that an action runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub start: Time,
    pub duration: Option<Time>,
}

/// Where a text comes from, which decides what is taken for a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The text is meant to hold a plan. So anything like one is read, in order to say what is
    /// wrong with it.
    User,
    /// The text is the output of a planner, which may have found no plan.
    Planner,
    /// The planner may have been stopped while it printed. Only a plan that is surely whole counts.
    StoppedPlanner,
}

/// Whether `text` has the markers or a line of a plan, right or wrong, whatever the problem.
pub fn has_plan(text: &str) -> bool {
    let text = without_colours(text);
    let text = with_plain_punctuation(&text);
    blocks(&text).any(Block::has_plan)
        || content(&text).any(|line| is_root(line) || is_distinct(line))
}

/// Reads the last whole plan in `source`, and resolves its names and ids. It verifies nothing.
///
/// # Errors
/// [`InvalidPlan`](ErrorKind::InvalidPlan) for a well-formed plan with an unknown name or
/// id or a wrong number of arguments; otherwise [`Input`](ErrorKind::Input).
pub fn plan(problem: &Problem, source: &Source) -> Result<Plan, Error> {
    users_plan(problem, source).map(|printed| printed.plan)
}

/// Like [`plan`], with the plan's times and the warnings.
///
/// # Errors
/// In the same cases as [`plan`].
pub fn users_plan(problem: &Problem, source: &Source) -> Result<PrintedPlan, Error> {
    let found = find_plan(problem, source, Origin::User);
    (found.and_then(|plan| plan.ok_or_else(|| no_plan(source)))).map_err(|error| {
        let commands = plansys2::refusal(source, "plan");
        commands
            .filter(|_| !has_plan(&source.text))
            .unwrap_or(error)
    })
}

/// Like [`users_plan`], but `None` if `source` holds no plan.
///
/// # Errors
/// In the same cases as [`plan`].
pub fn find_plan(
    problem: &Problem,
    source: &Source,
    origin: Origin,
) -> Result<Option<PrintedPlan>, Error> {
    source.check_size()?;
    let text = without_colours(&source.text);
    let text = with_plain_punctuation(&text);
    let file = Place {
        file: &source.name,
        text: &text,
        offset: 0,
    };
    let names = Vocabulary::new(problem);
    let candidates = candidates(&names, &text, origin);
    let mut chosen = None;
    for (later, &candidate) in candidates.iter().enumerate() {
        if later == MAX_TRIES {
            return Err(too_many_unfinished(source));
        }
        let (start, draft) = candidate.read(&names, file, origin);
        let is_whole = draft.is_whole;
        if is_whole || later == 0 && origin != Origin::StoppedPlanner {
            chosen = Some((later, start, draft));
        }
        if is_whole {
            break;
        }
    }
    let Some((later, start, draft)) = chosen else {
        return Ok(None);
    };
    Ok(Some(PrintedPlan {
        plan: (draft.plan).map_err(|error| wrong_encoding(file, &error).unwrap_or(error))?,
        times: draft.times,
        warnings: Vec::from_iter(several_plans(start, candidates.len(), later)),
    }))
}

/// A part of the text that may be a plan.
#[derive(Clone, Copy)]
enum Candidate<'a> {
    Ipc(Block<'a>),
    Sequence(Sequence<'a>),
}

/// The plans in `text`, the last one first. If there is an IPC plan, all else is log text.
fn candidates<'a>(names: &Vocabulary, text: &'a str, origin: Origin) -> Vec<Candidate<'a>> {
    let mut blocks: Vec<_> = blocks(text).filter(|block| block.has_plan()).collect();
    if blocks.is_empty() {
        blocks = block::unmarked(names, text);
    }
    if !blocks.is_empty() {
        let candidates = blocks
            .into_iter()
            .map(|block| Candidate::marked(names, block));
        return candidates.collect();
    }
    if origin == Origin::User && is_hddl(text) {
        return Vec::new();
    }
    let mut found = sequences(names, text);
    if found.is_empty() {
        let guess = || misprinted(names, text).filter(|_| origin == Origin::User);
        found.extend(without_actions(text).or_else(guess));
    }
    found.into_iter().rev().map(Candidate::Sequence).collect()
}

impl<'a> Candidate<'a> {
    /// The plan between the IPC markers. Some planners put a plain sequence there.
    fn marked(names: &Vocabulary, block: Block<'a>) -> Self {
        if !block.is_sequence() {
            return Self::Ipc(block);
        }
        let open = (!block.is_closed).then(|| sequences(names, block.text).pop());
        Self::Sequence(open.flatten().unwrap_or(Sequence {
            text: block.text,
            is_cut: !block.is_closed,
            is_open: !block.is_closed,
        }))
    }

    /// Reads the plan, and also returns where it starts.
    fn read(
        self,
        names: &'a Vocabulary<'a>,
        file: Place<'a>,
        origin: Origin,
    ) -> (Place<'a>, Draft) {
        let (Self::Ipc(Block { text, .. }) | Self::Sequence(Sequence { text, .. })) = self;
        let start = file.of(text);
        let draft = match self {
            Self::Ipc(block) => {
                let draft = block::read(names, file, block, start.line());
                let explained = |error| raw_output(names, file, block).unwrap_or(error);
                Draft {
                    plan: draft.plan.map_err(explained),
                    ..draft
                }
            }
            Self::Sequence(found) => {
                let is_cut = found.is_cut || found.is_open && origin == Origin::StoppedPlanner;
                sequence::read(names, start, text, !is_cut)
            }
        };
        (start, draft)
    }
}

/// The warning for a file of `count` plans, of which `later` follow the one at `start`.
fn several_plans(start: Place, count: usize, later: usize) -> Option<Diagnostic> {
    (count > 1).then(|| {
        let (file, number) = (start.file, count - later);
        let message = format!(
            "{file} holds {count} plans: the last whole one counts, which is plan {number}"
        );
        let hint = if later > 0 {
            "what follows it is cut short"
        } else {
            ""
        };
        start.finding(message, hint)
    })
}

fn too_many_unfinished(source: &Source) -> Error {
    let fault = format!("ends in more than {} unfinished plans", MAX_TRIES - 1);
    let hint = "that is the limit: remove what follows the last whole plan";
    source.refuse(&fault, hint).past_limit()
}

/// The error for a plan that did not resolve, if the cause is that it is a plan of PANDA's compiled
/// domain.
fn raw_output(names: &Vocabulary, file: Place, block: Block) -> Option<Error> {
    if !block.text.contains('[') {
        return None;
    }
    let is_engine_log = || file.text.contains("- Status: Solved") && block.text.contains("__top[");
    let sign = names
        .compiled_name(block.text)
        .or_else(|| content(block.text).next().filter(|_| is_engine_log()))?;
    Some(file.of(sign).refuse(
        format!(
            "this is the raw output of PANDA's engine, a plan of its compiled domain: {}",
            quote(sign)
        ),
        "convert it first: pandaPIparser -c ENGINE_LOG PLAN",
    ))
}

/// The error to give in place of `error`, if a line that it complains of has a byte that is not UTF-8
/// in one of its words. No declared name has such a byte, so a name with one always causes an error.
fn wrong_encoding(file: Place, error: &Error) -> Option<Error> {
    let mut places = error
        .diagnostics()
        .iter()
        .flat_map(|finding| &finding.location);
    let (word, finding) = places.find_map(|place| {
        let line = file.text.lines().nth(place.line as usize - 1)?;
        let (column, _) = line.char_indices().nth(place.column as usize - 1)?;
        let code = line[column..].split(';').next()?;
        words(code).find_map(|word| Some((word, stray_byte(word)?)))
    })?;
    Some(Error::new(
        ErrorKind::Input,
        vec![file.of(word).locate(finding)],
    ))
}

fn is_hddl(text: &str) -> bool {
    let opening = content(text).flat_map(words).next();
    opening.is_some_and(|word| word.eq_ignore_ascii_case("define"))
        && !content(text).take(1).any(is_distinct)
}

/// The error for a user's file in which no plan was found.
fn no_plan(source: &Source) -> Error {
    let format = "an IPC plan starts with a line `==>`, and one without a decomposition has lines such as `(ACTION ARGUMENT...)`";
    let text = without_colours(&source.text);
    let text = with_plain_punctuation(&text);
    if content(&text).next().is_none() {
        return source.refuse("is empty: it holds no plan", format);
    }
    let hint = if is_hddl(&text) {
        "it is an HDDL file; the order is DOMAIN PROBLEM PLAN"
    } else if blocks(&text).next().is_some() {
        "no action and no `root` line follows its `==>`: did the planner find a plan?"
    } else {
        format
    };
    source.refuse("holds no plan", hint)
}
