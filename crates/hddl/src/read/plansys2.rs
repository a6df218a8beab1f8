//! Tells the commands of `PlanSys2`'s terminal from PDDL. Its users keep a problem in that form.

use htnflex_base::Error;
use htnflex_base::text::{Source, quote};

use super::report::{Place, offset_in};

/// The error for `source`, if it holds such commands where a domain, a problem or a plan is
/// `wanted`. Ask only once it is known to be none of these.
pub fn refusal(source: &Source, wanted: &str) -> Option<Error> {
    for line in source.text.lines() {
        // A copy from the terminal has its prompt.
        let command = line.trim_start_matches(|c: char| c == '>' || c.is_whitespace());
        if is_command(command) {
            let place = Place {
                file: &source.name,
                text: &source.text,
                offset: offset_in(&source.text, command),
            };
            let found = quote(command.trim_end());
            return Some(place.refuse(
                format!("expected a {wanted}, found commands for PlanSys2's terminal: {found}"),
                "they describe a problem: write it in PDDL, with each `set instance` in `:objects`, each `set predicate` and `set function` in `:init`, and `set goal` as `:goal`",
            ));
        }
        let code = line.split(';').next().unwrap_or(line);
        if code.to_ascii_lowercase().contains("(define") {
            return None;
        }
    }
    None
}

fn is_command(line: &str) -> bool {
    let words = line.split(|c: char| c == '(' || c.is_whitespace());
    let mut words = words.filter(|word| !word.is_empty());
    let mut next_is = |known: &[&str]| {
        (words.next()).is_some_and(|word| {
            known
                .iter()
                .any(|keyword| keyword.eq_ignore_ascii_case(word))
        })
    };
    next_is(&["set"]) && next_is(&["instance", "predicate", "function", "goal"])
}
