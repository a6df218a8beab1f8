//! The edits that lead from one plan to the next.

use super::decompose::Wish;
use super::ops;
use super::placement::Placement;
use super::repair::{Draft, Fate};
use super::script::{Line, Script};
use super::workshop::Workshop;
use crate::world::Value;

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

/// An edit, apart from its task and objects.
#[derive(Clone, Copy)]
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

impl Current {
    pub fn assign(
        &mut self,
        shop: &mut Workshop,
        lines: &[Line],
        chain: impl Iterator<Item = u32>,
    ) {
        self.script.assign(&shop.ops, lines);
        self.chain.clear();
        self.chain.extend(chain);
        self.loads.clear();
        self.loads
            .resize(shop.context.model.problem.objects.len(), 0);
        for action in lines.iter().filter(|line| shop.ops[line.op].is_action) {
            for object in shop.ops.binding(action.op) {
                self.loads[object.0 as usize] += 1;
            }
        }
        let work = lines.len() + 2 * self.chain.len() + self.loads.len() / 64;
        shop.world.meter.spend(work);
    }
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
            climbs: has_parts && rng.u32(..4) == 0,
        })
    }

    /// Drafts the move. `forced` names the object to rebind to. `None` if nothing would change.
    pub fn draft(
        &mut self,
        current: &Current,
        (index, chosen): (u32, Move),
        forced: Option<Value>,
        draft: &mut Draft,
    ) -> Option<()> {
        let script = &current.script;
        let op = script.line(index).op;
        draft.reset(script);
        self.world.meter.spend(10 + script.lines.len() / 8);
        (draft.focus, draft.is_careful, draft.climbs) = (index, chosen.is_careful, chosen.climbs);
        match chosen.change {
            Change::Keep => {}
            Change::Rebind(variable) | Change::Trade(variable) => {
                self.rebind(current, variable as usize, forced, draft)?;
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
        (has_moved || chosen.change != Change::Keep).then_some(())
    }
}
