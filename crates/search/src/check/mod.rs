//! Finds likely mistakes in a model that the reader accepts. This is the command `htnflex check`.
//!
//! The checks work on the lifted model, so they need no problem and no grounding. Each finding is
//! true of the model, and its level says how likely it is to be a mistake.

mod applicability;
mod arguments;
mod classes;
mod conditions;
mod effects;
mod hierarchy;
mod knowledge;
mod numbers;
mod orderings;
mod reachability;
mod usage;

use htnflex_base::text::{Source, quote};
use htnflex_base::{Diagnostic, Finding, Level};
use htnflex_hddl::model::{PredicateId, Problem};
use htnflex_hddl::read::{self, Hierarchy};

use self::classes::Classes;
use crate::declaration::Declaration;

/// All that the reader and the checks find. The gravest findings come first, and findings of one
/// level are in the order of the text.
pub fn findings(domain: &Source, problem: Option<&Source>) -> Vec<Finding> {
    let read = match problem {
        Some(problem) => read::problem(domain, problem, Hierarchy::Required),
        None => read::domain(domain),
    };
    let (model, warnings) = match read {
        Ok(read) => read,
        Err(error) => return as_findings(Level::Error, error.diagnostics()),
    };
    // The checks must know that timed literals change facts.
    let model = model.in_form(model.whole_form());
    let mut found = as_findings(Level::Warning, &warnings);
    if let Some(error) = &model.cost_error {
        found.extend(as_findings(Level::Note, error.diagnostics()));
    }
    let classes = Classes::new(model);
    let written = Declaration::as_written(model);
    for declaration in &written {
        let misfits = arguments::misfits(&classes, declaration);
        let contradiction = conditions::contradiction(&classes, declaration);
        found.extend(as_findings(
            Level::Warning,
            misfits.iter().chain(&contradiction),
        ));
        orderings::check(declaration, &mut found);
    }
    effects::check(&classes, &written, &mut found);
    numbers::check(model, &written, &mut found);
    hierarchy::check(model, &mut found);
    let blocking = applicability::check(&classes, &mut found);
    usage::check(model, &written, &blocking, &mut found);
    found.sort_by_key(|finding| {
        let location = finding.diagnostic.location.as_ref();
        let place = location.map(|at| (at.file != domain.name, at.line, at.column));
        (finding.level, place)
    });
    found.dedup();
    found
}

/// Reports the first few atoms and subtasks that have a variable whose type cannot fit. Objects of
/// the wrong type are reported by the reader.
pub fn argument_types(model: &Problem) -> Vec<Diagnostic> {
    const SHOWN: usize = 5;
    let (classes, written) = (Classes::new(model), Declaration::as_written(model));
    let mut misfits = (written.iter()).flat_map(|within| arguments::misfits(&classes, within));
    let mut shown: Vec<_> = misfits.by_ref().take(SHOWN).collect();
    if let (Some(last), more @ 1..) = (shown.last_mut(), misfits.count()) {
        last.message = format!("{} (and {more} more like it)", last.message);
    }
    shown
}

/// Reports the predicates that are needed but never true, as suspects when there is no plan. A
/// domain that has many of them uses them as switches, so then none is reported.
pub fn missing_predicates(model: &Problem) -> Vec<Diagnostic> {
    const MOST: usize = 3;
    let missing = usage::never_true(model, &Declaration::as_written(model));
    if missing.len() > MOST {
        return Vec::new();
    }
    let say = |(predicate, spot): (PredicateId, _)| {
        let name = quote(&model[predicate].name);
        let message = format!("no {name} fact is ever true, though one is needed here");
        (model.diagnostic(spot, message)).hint("were they left out of `:init`?")
    };
    missing.into_iter().map(say).collect()
}

fn as_findings<'d>(
    level: Level,
    diagnostics: impl IntoIterator<Item = &'d Diagnostic>,
) -> Vec<Finding> {
    diagnostics
        .into_iter()
        .map(|it| level.of(it.clone()))
        .collect()
}
