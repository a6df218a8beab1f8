//! Draws a random move, and turns it into a [`Draft`] of the next plan. A move takes one task, and
//! combines a [`Change`] of its decomposition with a [`Placement`] in the sequence.

use htnflex_hddl::model::VariableId;

use super::current::Current;
use super::decompose::Hint;
use super::derivation::Derivation;
use super::editor::Editor;
use super::placement::Placement;
use super::repair::{Draft, LineEdit};
use crate::domains::Value;
use crate::ids::{LineId, RuleId};

/// For the makespan, this share of the draws goes to the moves that matter most there: which
/// resource does an action, and which action goes first.
const TIMED_SHARE: f64 = 0.7;

/// What happens to the decomposition of a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Change {
    Keep,
    /// This parameter of the task's method gets another object.
    Rebind(VariableId),
    /// The parameter gets another object, and a task that had that object gets the old one in
    /// return.
    Trade(VariableId),
    /// The task gets any decomposition that does without the object of this parameter.
    Avoid(VariableId),
    /// The task gets a decomposition by another method.
    OtherMethod,
    /// The task gets the shortest decomposition in the cache.
    FromCache,
    /// The task gets a new decomposition from the planner.
    Search,
}

/// A kind of edit. It names neither the task nor the objects. [`Draft`] explains the two flags.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub rule: RuleId,
    pub change: Change,
    pub placement: Placement,
    pub protects_later: bool,
    pub widens: bool,
}

impl Editor<'_> {
    /// Draws a line to edit. With the chance `focus` it lies on or above the critical path.
    pub fn pick_line(&mut self, current: &Current, focus: f64) -> LineId {
        let derivation = &current.derivation;
        let leaf = match self.rng.choice(&current.chain) {
            Some(&line) if self.rng.f64() < focus => line,
            _ => LineId(self.rng.u32(..derivation.lines.next_key().0)),
        };
        let height = derivation.ancestors(leaf).count();
        self.space.meter.spend(6 + height / 2);
        let mut level = self.rng.usize(..height.max(1));
        // The method right above an action chooses its resources, so most draws take that method.
        if self.context.time.is_some() && self.rng.f64() < TIMED_SHARE {
            level = usize::from(self.rng.u32(..4) > 0).min(height.saturating_sub(1));
        }
        derivation.ancestors(leaf).nth(level).unwrap_or(LineId::TOP)
    }

    /// Draws a move for the line at `index`. Returns `None` if the draw makes no sense for that
    /// line.
    pub fn pick_move(&mut self, derivation: &Derivation, index: LineId) -> Option<Move> {
        let op = &self.ops[derivation.line(index).op];
        let (rule, rng) = (self.context.model.rule(op.rule), &mut self.rng);
        let is_free =
            |&id: &VariableId| rule.start[id.index()].is_open() && rule.place_of(id).is_none();
        if self.context.time.is_some() && index != LineId::TOP && rng.f64() < TIMED_SHARE {
            let free = (0..rule.start.len()).map(VariableId::new).filter(is_free);
            let free: Vec<_> = free.collect();
            let (change, placement) = match rng.choice(free) {
                _ if op.is_action => (Change::Keep, Placement::Ahead),
                variable if rng.u32(..4) == 0 => (Change::Trade(variable?), Placement::Stay),
                variable => (Change::Rebind(variable?), Placement::Stay),
            };
            return Some(Move {
                rule: op.rule,
                change,
                placement,
                protects_later: false,
                widens: false,
            });
        }
        let variable = rng
            .choice(0..rule.start.len())
            .map(VariableId::new)
            .filter(is_free);

        let change = match rng.u32(..20) {
            _ if index == LineId::TOP => Change::Rebind(variable?),
            _ if op.is_action => Change::Keep,
            0..4 => Change::Keep,
            4..12 => Change::Rebind(variable?),
            12..15 => Change::Trade(variable?),
            15..17 => Change::Avoid(variable?),
            17 => Change::OtherMethod,
            18 => Change::FromCache,
            _ => Change::Search,
        };
        let has_parts = matches!(change, Change::Keep | Change::Rebind(_) | Change::Trade(_));
        let placement = match index {
            LineId::TOP => Placement::Stay,
            _ => Placement::pick(rng, if has_parts { op.calls.len() } else { 0 }),
        };
        let is_idle = change == Change::Keep && placement == Placement::Stay;
        (!is_idle).then(|| Move {
            rule: op.rule,
            change,
            placement,
            protects_later: !has_parts && placement == Placement::Stay && rng.bool(),
            widens: has_parts && rng.u32(..4) == 0,
        })
    }

    /// Writes the move into `draft`. `forced` names the object to rebind to, if it is not to be
    /// drawn. Returns `None` if nothing would change.
    pub fn draft(
        &mut self,
        current: &Current,
        (index, chosen): (LineId, Move),
        forced: Option<Value>,
        draft: &mut Draft,
    ) -> Option<()> {
        let derivation = &current.derivation;
        let op = derivation.line(index).op;
        draft.reset(derivation);
        self.space.meter.spend(10 + derivation.lines.len() / 8);
        (draft.focus, draft.protects_later, draft.widens) =
            (index, chosen.protects_later, chosen.widens);
        match chosen.change {
            Change::Keep => {}
            Change::Rebind(variable) | Change::Trade(variable) => {
                self.rebind(current, variable.index(), forced, draft)?;
            }
            change => {
                draft.edits[index] = LineEdit::Open(self.ops[op].task);
                draft.hint = Hint {
                    without_object: match change {
                        Change::Avoid(variable) => Some(self.ops.binding(op)[variable.index()]),
                        _ => None,
                    },
                    with_object: None,
                    without_rule: (change == Change::OtherMethod).then_some(chosen.rule),
                    searches: change == Change::Search,
                };
            }
        }
        let has_moved = self.place(current, chosen.placement, draft);
        (has_moved || chosen.change != Change::Keep).then_some(())
    }
}
