//! The edits that lead from one plan to the next.

use super::decompose::Wish;
use super::ops;
use super::placement::Placement;
use super::repair::{Draft, Fate};
use super::script::{Line, Script};
use super::workshop::Workshop;
use crate::world::{Binding, Value};

/// How many objects are tried for a parameter before the planner is left to find one.
const OBJECT_TRIES: usize = 4;

/// What happens to the decomposition of a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Change {
    Keep,
    /// Another object for this parameter of its method.
    Rebind(u32),
    /// As `Rebind`, and a task that has the other object gets this one's.
    Trade(u32),
    /// Any decomposition without the object of this parameter.
    Avoid(u32),
    OtherMethod,
    /// The shortest one in the library.
    Recall,
    /// The planner's.
    Search,
}

/// An edit without its task and objects, which is what the tuner keeps accounts of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Move {
    pub rule: u32,
    pub change: Change,
    pub placement: Placement,
    pub is_careful: bool,
    pub climbs: bool,
}

/// A plan under edit, and what guides the edits.
#[derive(Default)]
pub(super) struct Current {
    pub script: Script,
    /// The lines of a critical path.
    pub chain: Vec<u32>,
    /// By object, how many actions name it.
    pub loads: Vec<u32>,
}

/// An object that a task has given up, and the one that it took.
#[derive(Clone, Copy)]
pub(super) struct Exchange {
    pub given: Value,
    pub taken: Value,
}

impl Workshop<'_> {
    /// A line to edit: anywhere, or with the chance `focus` above the critical path.
    pub fn pick_line(&mut self, current: &Current, focus: f64) -> u32 {
        let script = &current.script;
        let leaf = match self.rng.choice(&current.chain) {
            Some(&line) if self.rng.f64() < focus => line,
            _ => self.rng.u32(..script.lines.len() as u32),
        };
        let height = script.ancestors(leaf).count();
        self.world.meter.spend(6 + height / 2);
        let level = self.rng.usize(..height.max(1));
        script.ancestors(leaf).nth(level).unwrap_or(0)
    }

    /// `None` if the draw makes no sense for this line.
    pub fn pick_move(&mut self, script: &Script, index: u32) -> Option<Move> {
        let op = &self.ops[script.line(index).op];
        let (rule, rng) = (ops::rule(self.context.model, op.rule), &mut self.rng);
        let variable = rng.choice(0..rule.start.len());
        let variable =
            variable.filter(|&it| rule.start[it].is_open() && rule.place_of(it).is_none());
        let variable = variable.map(|it| it as u32);
        let change = match rng.u32(..20) {
            _ if index == 0 => Change::Rebind(variable?),
            _ if op.is_action => Change::Keep,
            0..4 => Change::Keep,
            4..12 => Change::Rebind(variable?),
            12..15 => Change::Trade(variable?),
            15..17 => Change::Avoid(variable?),
            17 => Change::OtherMethod,
            18 => Change::Recall,
            _ => Change::Search,
        };
        let has_parts = matches!(change, Change::Keep | Change::Rebind(_) | Change::Trade(_));
        let placement = match index {
            0 => Placement::Stay,
            _ => Placement::pick(rng, if has_parts { op.calls.len() } else { 0 }),
        };
        let is_idle = change == Change::Keep && placement == Placement::Stay;
        (!is_idle).then(|| Move {
            rule: op.rule,
            change,
            placement,
            is_careful: !has_parts && placement == Placement::Stay && rng.bool(),
            climbs: rng.u32(..4) == 0,
        })
    }

    /// Drafts the move. `forced` names the object to rebind to. `None` if nothing would change.
    pub fn draft(
        &mut self,
        current: &Current,
        (index, chosen): (u32, Move),
        forced: Option<Value>,
        draft: &mut Draft,
    ) -> Option<Option<Exchange>> {
        let (script, mut exchange) = (&current.script, None);
        let op = script.line(index).op;
        draft.reset(script);
        self.world.meter.spend(10 + script.lines.len() / 8);
        (draft.focus, draft.is_careful, draft.climbs) = (index, chosen.is_careful, chosen.climbs);
        match chosen.change {
            Change::Keep => {}
            Change::Rebind(variable) | Change::Trade(variable) => {
                exchange = Some(self.rebind(current, variable as usize, forced, draft)?);
            }
            change => {
                draft.fates[index as usize] = Fate::Open(self.ops[op].task);
                draft.wish = Wish {
                    without_object: match change {
                        Change::Avoid(variable) => Some(self.ops.binding(op)[variable as usize]),
                        _ => None,
                    },
                    with_object: None,
                    without_rule: (change == Change::OtherMethod).then_some(chosen.rule),
                    searches: change == Change::Search,
                };
            }
        }
        let has_moved = self.place(script, chosen.placement, draft);
        (has_moved || chosen.change != Change::Keep).then_some(exchange)
    }

    /// Gives a parameter another object, and opens the subtasks that name it.
    fn rebind(
        &mut self,
        current: &Current,
        variable: usize,
        forced: Option<Value>,
        draft: &mut Draft,
    ) -> Option<Exchange> {
        let (script, index) = (&current.script, draft.focus);
        let old = script.line(index).op;
        let (rule, mut binding) = (
            self.ops[old].rule,
            Binding::from_slice(self.ops.binding(old)),
        );
        let given = binding[variable];
        let domain = ops::rule(self.context.model, rule).start[variable];
        let mut is_rebound = false;
        for _ in 0..forced.map_or(OBJECT_TRIES, |_| 1) {
            let taken = forced.unwrap_or_else(|| self.pick_object(current, domain, given));
            binding[variable] = taken;
            is_rebound = self.replace_op(script, rule, &binding, draft).is_some();
            if is_rebound {
                break;
            }
        }
        let taken = binding[variable];
        if !is_rebound {
            // Other parameters must change with it, as a rover's camera does with the rover.
            (index > 0 && draft.climbs).then_some(())?;
            draft.fates[index as usize] = Fate::Open(self.ops[old].task);
        }
        (draft.wish.without_object, draft.wish.with_object) = (Some(given), Some(taken));
        Some(Exchange { given, taken })
    }

    /// Another object than `given`, with a leaning to the less busy.
    fn pick_object(&mut self, current: &Current, domain: Value, given: Value) -> Value {
        let objects = self.world.domains.objects(&domain);
        let draws = 1 + self.rng.usize(..2);
        let drawn = (0..draws).map(|_| match objects[self.rng.usize(1..objects.len())] {
            object if object == given => objects[0],
            object => object,
        });
        let idlest = drawn.min_by_key(|object| current.loads[object.0 as usize]);
        idlest.unwrap_or(given)
    }

    /// `None`, with the draft unchanged, if static facts rule out the op or one of its actions.
    fn replace_op(
        &mut self,
        script: &Script,
        rule: u32,
        binding: &[Value],
        draft: &mut Draft,
    ) -> Option<()> {
        let op = self.ops.get(&mut self.world, rule, binding)?;
        let mut fates = vec![(draft.focus, Fate::Keep(op))];
        self.world.meter.spend(10 + self.ops[op].calls.len());
        for (slot, &child) in script.children(draft.focus).iter().enumerate() {
            let (task, before) = (self.ops[op].calls[slot], &self.ops[script.line(child).op]);
            if task != before.task && before.is_action {
                fates.push((
                    child,
                    Fate::Keep(self.ops.of_action(&mut self.world, task)?),
                ));
            } else if task != before.task {
                fates.push((child, Fate::Open(task)));
            }
        }
        for (line, fate) in fates {
            draft.fates[line as usize] = fate;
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
        let fits = |(_, line): &(u32, &Line)| {
            self.ops[line.op].rule == rule && self.ops.binding(line.op)[variable as usize] == object
        };
        let partners: Vec<_> = (0..).zip(&script.lines).filter(fits).collect();
        self.rng.choice(partners).map(|(index, _)| index)
    }
}
