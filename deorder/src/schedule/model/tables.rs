//! States the windows: a latest end for each pin and each action that has one, a side of each break, and the tardiness as a
//! weighted sum. The release times are among the heads already.

use aries_solver::prelude::{IntCst, LinSum, Var, leq};
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;

use super::{CLAUSES_PER_ARC, Encoder};
use crate::schedule::sequence::Sequence;

impl Encoder<'_> {
    /// Keeps each action before its latest end and out of its breaks. The solver first tries the side of a break
    /// that the `known` sequence takes.
    pub(super) fn keep_windows(&mut self, known: &Sequence, meter: &mut Meter) -> Option<()> {
        let (part, scale) = (self.part, self.encoding.scale);
        for action in part.subplan.actions() {
            let (start, duration) = (self.starts[action], self.duration(action));
            let ends_by = |time| start.leq(scale.units(time) - duration);
            if let Some(limit) = part.latest_end(action) {
                self.model.enforce(ends_by(limit));
            }
            for pause in part.breaks(action) {
                let back = pause.to.unwrap_or_default();
                if self.bounds.paths[action].head < back && scale.units(pause.from) < scale.beyond {
                    meter.try_spend(CLAUSES_PER_ARC)?;
                    let is_before = self.choice(known.start(part, action) < back);
                    self.model.enforce_if(is_before, ends_by(pause.from));
                    (self.model).enforce_if(!is_before, start.geq(scale.units(back)));
                }
            }
        }
        Some(())
    }

    /// Adds a variable for the tardiness, of at most `most` units.
    pub(super) fn add_tardiness(&mut self, most: IntCst) -> Var {
        let (part, scale) = (self.part, self.encoding.scale);
        let (mut ends, mut sum) = (Vec::<Var>::new(), LinSum::zero());
        for task in part.tables.iter().flat_map(|tables| &tables.tasks) {
            let end = self.model.new_variable(0, scale.beyond);
            if let Some(parent) = task.parent {
                self.model.enforce(leq(end, ends[parent]));
            }
            let weight = scale.weight(task.window.weight.unwrap_or(Time::ONE));
            if let Some(due) = task.window.due.filter(|_| weight > 0) {
                let lateness = self.model.new_variable(0, scale.beyond);
                (self.model).enforce(leq(end, lateness + scale.units_between(due)));
                sum += lateness * weight;
            }
            ends.push(end);
        }
        for action in part.subplan.actions() {
            if let Some(task) = part.window(action).and_then(|own| own.task) {
                let end = self.starts[action] + self.duration(action);
                self.model.enforce(leq(end, ends[task]));
            }
        }
        let tardiness = self.model.new_variable(0, most);
        self.model.enforce((sum - tardiness * 1).leq(0));
        tardiness
    }
}
