//! Lets numbers change inside the course of a split action whose conditions `over all` read them.
//!
//! As a step, a course needs its comparisons to hold whichever unordered events come first, and it keeps any
//! assignment out altogether. A valid plan may ask for more. Then the numbers are *frozen*: each of their
//! changes counts as an assignment, and the action's start and end keep their places among those. The course
//! then meets just the values that it meets in the plan, and these are checked here.

use std::ops::Range;

use htnflex_base::time::PlanEvent;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::time::Form;
use rustc_hash::{FxHashMap, FxHashSet};

use super::comparison::Reading;
use super::condition::{Evaluator, Scope};
use super::effects::Read;
use super::fluents::{Change, FluentId};
use super::quantities::Uses;
use crate::steps::StepId;

/// Freezes the numbers of each comparison whose course has changes inside that do not all go one way.
pub(super) fn freeze(evaluator: &mut Evaluator, plan: &Plan, uses: &mut Uses) {
    if plan.form != Form::Split {
        return;
    }
    let events = plan.events(evaluator.problem);
    let positions: FxHashMap<PlanEvent, u32> = events.iter().copied().zip(0..).collect();
    let span = |step: Option<StepId>| match events.get(step?.index())? {
        &PlanEvent::During(id) => {
            Some(positions[&PlanEvent::Start(id)]..positions[&PlanEvent::End(id)])
        }
        _ => None,
    };
    let mut frozen = FxHashSet::default();
    // Freezing a number makes assignments of its changes, which other courses may then have inside.
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (step, reading) in &mut uses.readings {
            let Some(span) = span(*step).filter(|span| needs_freezing(evaluator, reading, span))
            else {
                continue;
            };
            if !holds_throughout(evaluator, reading, &span) {
                continue;
            }
            reading.linear = None;
            for fluent in reading.fluents.drain(..) {
                (uses.reads).extend(
                    [span.start, span.end].map(|event| (StepId(event), fluent, Read::Value)),
                );
                if frozen.insert(fluent) {
                    is_settled = false;
                    for change in &mut evaluator.fluents.histories[fluent].changes {
                        change.is_assignment = true;
                    }
                }
            }
        }
    }
}

/// The changes of `fluent` after the start of `span` and before its end.
fn inside<'a>(evaluator: &'a Evaluator, fluent: FluentId, span: &Range<u32>) -> &'a [Change] {
    let history = &evaluator.fluents.histories[fluent];
    &history.before(span.end)[history.before(span.start + 1).len()..]
}

fn needs_freezing(evaluator: &Evaluator, reading: &Reading, span: &Range<u32>) -> bool {
    let mut changes = reading.fluents.iter().flat_map(|&fluent| {
        let all = inside(evaluator, fluent, span).iter();
        all.map(move |change| (fluent, change))
    });
    // A plain action's `at_start` is the value before it.
    let mut ways = changes
        .clone()
        .map(|(fluent, change)| (fluent, change.at_end > change.at_start));
    let first = ways.next();
    ways.any(|way| Some(way) != first)
        || changes.any(|(_, change)| change.is_assignment || reading.linear.is_none())
}

fn holds_throughout(evaluator: &mut Evaluator, reading: &Reading, span: &Range<u32>) -> bool {
    let changes = reading
        .fluents
        .iter()
        .flat_map(|&fluent| inside(evaluator, fluent, span));
    let causes: Vec<u32> = changes
        .map(|change| change.position)
        .chain([span.start])
        .collect();
    let comparison = reading.comparison.substituted();
    causes.into_iter().all(|cause| {
        evaluator.start(cause + 1);
        let sides = evaluator.sides(&comparison, &Scope::new(&[], &[]));
        sides.is_ok_and(|[a, b]| comparison.relation.admits(a.cmp(&b)))
            == reading.comparison.is_true
    })
}
