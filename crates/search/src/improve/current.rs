//! The current plan of the annealing, with the figures that guide the choice of a move.

use htnflex_base::time::Time;
use htnflex_hddl::model::ObjectId;

use super::derivation::{Derivation, Lines};
use super::editor::Editor;
use crate::ids::{IdVec, LineId};

/// A plan under edit, and what guides the edits.
#[derive(Default)]
pub(super) struct Current {
    pub derivation: Derivation,
    /// The lines of a critical path, last first.
    pub chain: Vec<LineId>,
    /// For each object, the total duration of the actions that have it as an argument. If the
    /// objective is not the makespan, each action counts 1.
    pub loads: IdVec<ObjectId, Time>,
}

impl Current {
    /// Makes `lines` the current plan. `chain` is its critical path.
    pub fn assign(
        &mut self,
        editor: &mut Editor,
        lines: &Lines,
        chain: impl Iterator<Item = LineId>,
    ) {
        self.derivation.assign(&editor.ops, lines);
        self.chain.clear();
        self.chain.extend(chain);
        self.loads.clear();
        self.loads
            .resize(editor.context.model.problem.objects.len(), Time::ZERO);
        for action in lines.iter().filter(|line| editor.ops[line.op].is_action) {
            let duration = editor
                .context
                .time
                .map_or(Time::ONE, |_| editor.ops[action.op].duration);
            for object in editor.ops.binding(action.op) {
                let load = &mut self.loads[object.object()];
                *load = *load + duration;
            }
        }
        let work = lines.len() + 2 * self.chain.len() + self.loads.len() / 64;
        editor.space.meter.spend(work);
    }
}
