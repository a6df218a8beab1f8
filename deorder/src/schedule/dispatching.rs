//! List scheduling by the *apparent tardiness cost* (Vepsalainen and Morton, 1987), in a static form. A sequence
//! with late tasks goes in, and one with the same links and less tardiness may come out.
//!
//! The earliest due date is the best rule while all tasks can be on time. Once many are late, those with the most
//! weight for their work should go first. So each due date is put off by the logarithm of the task's work for its
//! weight, times a *look-ahead*, of which several are tried.

use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_hddl::time::PlanWindows;

use super::list;
use super::part::Part;
use super::project::Project;
use super::sequence::Sequence;

/// The look-aheads, as fractions of the makespan.
const LOOK_AHEADS: [f64; 5] = [0.05, 0.2, 0.02, 0.1, 0.4];

pub(super) fn improve(part: &Part, best: &mut Sequence, limits: Limits) {
    let is_late = best.cost.fits() && best.cost.tardiness > Time::ZERO;
    let Some(tables) = part
        .tables
        .as_ref()
        .filter(|_| is_late && !limits.is_spent())
    else {
        return;
    };
    let part = &*part.relying_on(&best.selection);
    let (dag, delays) = (Project::new(part, best).dag, delays(part, tables));
    let makespan = best.cost.makespan.as_f64();
    for look_ahead in LOOK_AHEADS.into_iter().take_while(|_| !limits.is_spent()) {
        let mut dues: Vec<Option<Time>> = Vec::new();
        for (task, delay) in tables.tasks.iter().zip(&delays) {
            let delay = delay.and_then(|delay| Time::from_f64(delay * look_ahead * makespan));
            let own = task.window.due.zip(delay).map(|(due, delay)| due + delay);
            dues.push(
                own.into_iter()
                    .chain(task.parent.and_then(|parent| dues[parent]))
                    .min(),
            );
        }
        best.keep_better(list::by_due_dates(part, &dag, |node| {
            dues[part.window(node)?.task?]
        }));
    }
}

/// For each task whose lateness counts, the logarithm of its work for its weight, less the least such logarithm.
fn delays(part: &Part, tables: &PlanWindows) -> Vec<Option<f64>> {
    let mut works = vec![Time::ZERO; tables.tasks.len()];
    for (action, own) in part.subplan.actions().zip(&tables.actions) {
        if let Some(task) = own.task {
            works[task] = works[task] + part.duration(action);
        }
    }
    let mut logarithms = vec![None; works.len()];
    for (index, task) in tables.tasks.iter().enumerate().rev() {
        if let Some(parent) = task.parent {
            works[parent] = works[parent] + works[index];
        }
        let weight = task.window.weight.unwrap_or(Time::ONE);
        if task.window.due.is_some() && weight > Time::ZERO {
            logarithms[index] = Some((works[index].as_f64() / weight.as_f64()).ln());
        }
    }
    // A task without work has no finite logarithm, and is not put off.
    let finite = logarithms.iter().flatten().filter(|own| own.is_finite());
    let least = finite.copied().reduce(f64::min).unwrap_or_default();
    let delay = |own: Option<f64>| Some((own? - least).max(0.0));
    logarithms.into_iter().map(delay).collect()
}
