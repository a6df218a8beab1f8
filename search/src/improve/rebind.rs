//! Gives a method's parameter another object, such as another truck.

use super::moves::Current;
use super::ops;
use super::repair::{Draft, Fate};
use super::script::Script;
use super::workshop::Workshop;
use crate::compile::Literal;
use crate::world::{Binding, State, Value};

impl Workshop<'_> {
    /// Rebinds the line in focus, to `forced` if given, and opens the subtasks that change.
    /// The draft's wish then names the old object and the new one.
    pub fn rebind(
        &mut self,
        current: &Current,
        variable: usize,
        forced: Option<Value>,
        draft: &mut Draft,
    ) -> Option<()> {
        let op = current.script.line(draft.focus).op;
        let (id, old) = (self.ops[op].rule, Binding::from_slice(self.ops.binding(op)));
        let (rule, statics) = (ops::rule(self.context.model, id), self.context.statics(id));
        let mut binding = rule.start.clone();
        Value::assign(&rule.head, self.ops.args(self.ops[op].task), &mut binding);
        self.narrow(statics, &mut binding)?;

        let (given, domain) = (old[variable], binding[variable]);
        let is_allowed = |&object: &Value| self.world.domains.contains(domain, object);
        let taken = match forced {
            Some(object) => Some(object).filter(is_allowed)?,
            None => self.pick_object(current, domain, given)?,
        };
        binding[variable] = taken;
        // Other parameters stay unless static facts tie them to this one, as a camera to its rover.
        for (other, &before) in old.iter().enumerate() {
            if binding[other].is_open() {
                self.narrow(statics, &mut binding)?;
                let stays = self.world.domains.contains(binding[other], before);
                let drawn = self.world.pick(binding[other], self.rng.u32(..) as usize);
                binding[other] = if stays { before } else { drawn.into() };
            }
        }
        self.replace_op(&current.script, id, &binding, draft)?;
        (draft.wish.without_object, draft.wish.with_object) = (Some(given), Some(taken));
        Some(())
    }

    fn narrow(&mut self, statics: &[Literal], binding: &mut Binding) -> Option<()> {
        (self.world.filter(statics, binding, State::INITIAL)).then_some(())
    }

    /// Another object than `given`, with a leaning to the less busy.
    fn pick_object(&mut self, current: &Current, domain: Value, given: Value) -> Option<Value> {
        let objects = self.world.domains.objects(&domain);
        let tries = 1 + self.rng.usize(..2);
        let drawn = (0..tries).filter_map(|_| self.rng.choice(&objects[1..]));
        let others = drawn.map(|&object| if object == given { objects[0] } else { object });
        others.min_by_key(|object| current.loads[object.0 as usize])
    }

    /// `None` if static facts rule out the op or one of its actions.
    fn replace_op(
        &mut self,
        script: &Script,
        rule: u32,
        binding: &[Value],
        draft: &mut Draft,
    ) -> Option<()> {
        let op = self.ops.get(&mut self.world, rule, binding)?;
        draft.fates[draft.focus as usize] = Fate::Keep(op);
        self.world.meter.spend(10 + self.ops[op].calls.len());
        for (slot, &child) in script.children(draft.focus).iter().enumerate() {
            let (task, before) = (self.ops[op].calls[slot], &self.ops[script.line(child).op]);
            if task != before.task {
                draft.fates[child as usize] = if before.is_action {
                    Fate::Keep(self.ops.of_action(&mut self.world, task)?)
                } else {
                    Fate::Open(task)
                };
            }
        }
        Some(())
    }

    /// The other side of a trade: a line of the same rule that has `object` for `variable`.
    pub fn pick_partner(
        &mut self,
        script: &Script,
        (rule, variable): (u32, u32),
        object: Value,
    ) -> Option<u32> {
        self.world.meter.spend(script.lines.len() / 2);
        let fits = |&index: &u32| {
            let op = script.line(index).op;
            self.ops[op].rule == rule && self.ops.binding(op)[variable as usize] == object
        };
        let partners: Vec<_> = (0..script.lines.len() as u32).filter(fits).collect();
        self.rng.choice(partners)
    }
}
