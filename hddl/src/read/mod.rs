//! Reads HDDL problems and plans. `docs/input.md` says what they accept.

mod hddl;
mod names;
mod plan;
mod report;

use std::borrow::Cow;

use crate::model::{Problem, Variable};
use crate::text::{counted, quote};

pub use hddl::{Hierarchy, MAX_NESTING, MAX_TYPE_MEMBERSHIPS, MAX_VARIABLES, problem};
pub(crate) use hddl::{UNNAMED_TOP, fluent_atom};
pub(crate) use names::Names;
pub use plan::{has_plan, plan};

/// Replaces the odd spaces that come with text copied from a paper or a web page, one for one,
/// so that the readers need to know ASCII spaces only and columns stay right.
fn with_plain_spaces(text: &str) -> Cow<'_, str> {
    let is_odd = |c: char| {
        !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}'))
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    if text.is_ascii() || !text.contains(is_odd) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.replace(is_odd, " "))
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
