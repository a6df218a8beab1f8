//! Gives a method's parameter another object, such as another truck.

use htnflex_base::time::Time;
use htnflex_hddl::model::VariableId;

use super::current::Current;
use super::derivation::Derivation;
use super::editor::Editor;
use super::repair::{Draft, LineEdit};
use crate::domains::{Binding, Value};
use crate::ids::{LineId, RuleId};

impl Editor<'_> {
    /// Gives `variable` of the line in focus another object, which is `forced` if that is given.
    /// The subtasks that change are marked for a new decomposition, and the draft's hint names the
    /// old object and the new one.
    pub fn rebind(
        &mut self,
        current: &Current,
        variable: usize,
        forced: Option<Value>,
        draft: &mut Draft,
    ) -> Option<()> {
        let op = current.derivation.line(draft.focus).op;
        let (id, old) = (self.ops[op].rule, Binding::from_slice(self.ops.binding(op)));
        let rule = self.context.model.rule(id);
        let mut binding = rule.start.clone();
        Value::assign(&rule.head, self.ops.args(op), &mut binding);
        self.narrow(id, &mut binding)?;

        let (given, domain) = (old[variable], binding[variable]);
        let is_allowed = |&object: &Value| self.space.domains.contains(domain, object);
        let taken = match forced {
            Some(object) => Some(object).filter(is_allowed)?,
            None => self.pick_object(current, domain, given)?,
        };
        binding[variable] = taken;
        // Other parameters stay unless static facts tie them to this one, as a camera to its rover.
        for (other, &before) in old.iter().enumerate() {
            if binding[other].is_open() {
                self.narrow(id, &mut binding)?;
                let stays = self.space.domains.contains(binding[other], before);
                let drawn = self.space.pick(binding[other], self.rng.u32(..) as usize);
                binding[other] = if stays { before } else { drawn.into() };
            }
        }
        self.replace_op(&current.derivation, id, &binding, draft)?;
        (draft.hint.without_object, draft.hint.with_object) = (Some(given), Some(taken));
        Some(())
    }

    fn narrow(&mut self, rule: RuleId, binding: &mut Binding) -> Option<()> {
        (self.context.statics.narrow(&mut self.space, rule, binding)).then_some(())
    }

    /// Draws an object of `domain` other than `given`. It prefers objects that have less to do.
    fn pick_object(&mut self, current: &Current, domain: Value, given: Value) -> Option<Value> {
        let objects = self.space.domains.objects(&domain);
        let tries = 1 + self.rng.usize(..2);
        let drawn = (0..tries).filter_map(|_| self.rng.choice(&objects[1..]));
        let others = drawn.map(|&object| if object == given { objects[0] } else { object });
        others.min_by_key(|object| current.loads[object.object()])
    }

    /// Puts the op of `rule` and `binding` on the line in focus. Returns `None` if static facts
    /// rule out the op or one of its actions, and by chance if an action gets slower.
    fn replace_op(
        &mut self,
        derivation: &Derivation,
        rule: RuleId,
        binding: &[Value],
        draft: &mut Draft,
    ) -> Option<()> {
        let op = self.ops.get(&mut self.space, rule, binding)?;
        draft.edits[draft.focus] = LineEdit::Keep(op);
        self.space.meter.spend(10 + self.ops[op].calls.len());
        for (slot, &child) in derivation.children(draft.focus).iter_enumerated() {
            let (task, before) = (
                self.ops[op].calls[slot],
                &self.ops[derivation.line(child).op],
            );
            if task != before.task {
                draft.edits[child] = if before.is_action {
                    let duration = before.duration;
                    let action = self.ops.of_action(&mut self.space, task)?;
                    self.accepts_duration(duration, self.ops[action].duration)
                        .then_some(())?;
                    LineEdit::Keep(action)
                } else {
                    LineEdit::Open(task)
                };
            }
        }
        Some(())
    }

    /// Whether to try an action that takes `new` in place of one that took `old`. A slower action
    /// seldom pays, so the slower it is, the lower its chance.
    fn accepts_duration(&mut self, old: Time, new: Time) -> bool {
        let ratio = || old.ticks() as f64 / new.ticks() as f64;
        new <= old || self.rng.f64() < ratio().cbrt().max(0.5)
    }

    /// Draws the other side of a trade, which is a line of the same rule that has `object` for
    /// `variable`.
    pub fn pick_partner(
        &mut self,
        derivation: &Derivation,
        (rule, variable): (RuleId, VariableId),
        object: Value,
    ) -> Option<LineId> {
        self.space.meter.spend(derivation.lines.len() / 2);
        let fits = |&index: &LineId| {
            let op = derivation.line(index).op;
            self.ops[op].rule == rule && self.ops.binding(op)[variable.index()] == object
        };
        let partners: Vec<_> = derivation.lines.keys().filter(fits).collect();
        self.rng.choice(partners)
    }
}
