//! The plan reader: IPC plans, alone or in a planner's log, and classical plans.

mod block;
mod builder;
mod ids;
mod line;
mod log;
mod vocabulary;

use self::log::{Block, blocks, content, offset_in, unmarked, without_colours};
use self::vocabulary::Vocabulary;
use super::report::Place;
use super::with_plain_punctuation;
use crate::error::Error;
use crate::model::Problem;
use crate::plan::Plan;
use crate::text::{Source, quote};

/// How many of a log's plans are tried, from its end, in the search for a whole one.
const MAX_TRIES: usize = 16;

/// Whether `text` holds something that is meant as a plan, right or wrong.
pub fn has_plan(text: &str) -> bool {
    let text = without_colours(text);
    let text = with_plain_punctuation(&text);
    blocks(&text).any(Block::has_plan) || unmarked(&text).is_some()
}

/// Reads the last whole plan in `source`, and resolves its names and ids. It verifies nothing.
///
/// # Errors
/// [`InvalidPlan`](crate::ErrorKind::InvalidPlan) for a well-formed plan with an unknown name or
/// id or a wrong number of arguments; otherwise [`Input`](crate::ErrorKind::Input).
pub fn plan(problem: &Problem, source: &Source) -> Result<Plan, Error> {
    source.check_size()?;
    let text = without_colours(&source.text);
    let text = with_plain_punctuation(&text);
    let file = Place {
        file: &source.name,
        text: &text,
        offset: 0,
    };
    let names = Vocabulary::new(problem);
    let read = |block| {
        let block: Block = block;
        let start = Place {
            offset: offset_in(&text, block.text),
            ..file
        };
        let mut reading = block::read(&names, file, block, start.line());
        reading.plan = reading
            .plan
            .map_err(|error| raw_output(&names, file, block).unwrap_or(error));
        reading
    };
    let mut last = None;
    for block in blocks(&text)
        .filter(|block| block.has_plan())
        .take(MAX_TRIES)
    {
        let reading = read(block);
        if reading.is_whole {
            return reading.plan;
        }
        last.get_or_insert(reading.plan);
    }
    last.or_else(|| Some(read(unmarked(&text)?).plan))
        .unwrap_or_else(|| Err(no_plan(source, file)))
}

/// The error for a plan that did not resolve because it is over PANDA's compiled domain.
fn raw_output(names: &Vocabulary, file: Place, block: Block) -> Option<Error> {
    if !block.text.contains('[') {
        return None;
    }
    let is_engine_log = || file.text.contains("- Status: Solved") && block.text.contains("__top[");
    let sign = names
        .compiled_name(block.text)
        .or_else(|| content(block.text).next().filter(|_| is_engine_log()))?;
    let at = Place {
        offset: offset_in(file.text, sign),
        ..file
    };
    Some(at.refuse(
        format!(
            "this is the raw output of PANDA's engine, a plan of its compiled domain: {}",
            quote(sign)
        ),
        "convert it first: pandaPIparser -c ENGINE_LOG PLAN",
    ))
}

fn no_plan(source: &Source, file: Place) -> Error {
    let format = "an IPC plan starts with a line `==>`, and a classical one has an `(ACTION ARGUMENT...)` a line";
    let Some(first) = content(file.text).next() else {
        return source.refuse("is empty: it holds no plan", format);
    };
    let opening = first
        .trim_start_matches(['(', ' ', '\t'])
        .get(.."define".len());
    let hint = if opening.is_some_and(|word| word.eq_ignore_ascii_case("define")) {
        "it is an HDDL file; the order is DOMAIN PROBLEM PLAN"
    } else if blocks(file.text).next().is_some() {
        "no action and no `root` line follows its `==>`: did the planner find a plan?"
    } else {
        format
    };
    source.refuse("holds no plan", hint)
}
