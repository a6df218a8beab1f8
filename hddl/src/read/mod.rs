//! Reads HDDL problems and plans. `docs/input.md` says what they accept.

mod hddl;
mod names;
mod plan;
mod report;

use std::borrow::Cow;

use crate::model::{ObjectId, Problem, TypeId, Variable};
use crate::text::{counted, quote};

pub use hddl::{Hierarchy, MAX_NESTING, MAX_TYPE_MEMBERSHIPS, MAX_VARIABLES, problem};
pub(crate) use hddl::{UNNAMED_TOP, fluent_atom};
pub(crate) use names::Names;
pub use plan::{Origin, PrintedPlan, Time, Timing, find_plan, has_plan, plan, users_plan};

/// Replaces the odd spaces and dashes that come with text copied from a paper or a web page, one
/// for one, so that the readers need to know the ASCII ones only and columns stay right.
fn with_plain_punctuation(text: &str) -> Cow<'_, str> {
    let plain = |c: char| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if !c.is_ascii() && c.is_whitespace() => ' ',
        _ => c,
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    if text.is_ascii() || text.chars().all(|c| plain(c) == c) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.chars().map(plain).collect())
    }
}

/// The message and the hint for `name` used with `given` arguments.
fn wrong_arity(
    problem: &Problem,
    name: &str,
    parameters: &[Variable],
    given: usize,
) -> (String, String) {
    const SHOWN: usize = 12;
    let mut signature = name.to_owned();
    for parameter in parameters.iter().take(SHOWN) {
        signature.extend([" ", &parameter.name, " - ", &problem[parameter.kind].name]);
    }
    if parameters.len() > SHOWN {
        signature.push_str(" ...");
    }
    let (name, wanted) = (quote(name), counted(parameters.len(), "argument"));
    (
        format!("{name} takes {wanted}, not {given}"),
        format!("it is declared as ({signature})"),
    )
}

fn wrong_type(problem: &Problem, object: ObjectId, kind: TypeId, callee: &str) -> String {
    let (object, kind) = (quote(&problem[object].name), quote(&problem[kind].name));
    format!(
        "{object} is not of the type {kind} that {} takes",
        quote(callee)
    )
}
