//! What a task with given arguments can become, judged by static facts alone: how few actions it
//! takes, and which landmarks it may reach. It is worked out on demand, and never branches on
//! objects, so it costs far less than grounding.

use std::ops::Range;

use crate::compile::{Call, Literal, MAX_LENGTH, Needs, Rule, literals};
use crate::intern::{Interner, bytes};
use crate::landmarks::{Landmarks, Mask};
use crate::world::{Binding, State, Value, World};

/// Tasks that one question may unfold. The others are judged by their names alone.
const MAX_UNFOLDED: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Prospect {
    pub length: u32,
    pub reach: Mask,
}

impl Prospect {
    pub const NOTHING: Self = Self {
        length: 0,
        reach: 0,
    };
    const IMPOSSIBLE: Self = Self {
        length: u32::MAX,
        reach: 0,
    };

    pub fn is_possible(self) -> bool {
        self.length != u32::MAX
    }

    pub fn and(self, other: Self) -> Self {
        if !self.is_possible() || !other.is_possible() {
            return Self::IMPOSSIBLE;
        }
        Self {
            length: (self.length + other.length).min(MAX_LENGTH),
            reach: self.reach | other.reach,
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            length: self.length.min(other.length),
            reach: self.reach | other.reach,
        }
    }
}

/// The methods of the tasks that one question has unfolded.
#[derive(Default)]
struct Ways {
    /// A task, and the range of its subtasks in `parts`.
    all: Vec<(u32, Range<usize>)>,
    parts: Vec<u32>,
}

pub(crate) struct Outlook {
    /// For each rule, the static literals that it or its subtasks need.
    statics: Vec<Vec<Literal>>,
    /// Symbol, arguments.
    tasks: Interner<Value>,
    prospects: Vec<Prospect>,
}

impl Outlook {
    pub fn new(world: &mut World, needs: &Needs) -> Self {
        let of_rule = |rule: &Rule| {
            let inner = rule.calls.iter().flat_map(|call| needs.of(call));
            let all = literals(&rule.conditions).cloned().chain(inner);
            all.filter(|need| !need.is_fluent).collect()
        };
        world.meter.spend(20 * world.model.rules.len());
        Self {
            statics: world.model.rules.iter().map(of_rule).collect(),
            tasks: Interner::default(),
            prospects: Vec::new(),
        }
    }

    /// The prospect of all of `calls` together.
    pub fn of_calls<'c>(
        &mut self,
        world: &mut World,
        landmarks: &Landmarks,
        calls: impl IntoIterator<Item = &'c Call>,
        binding: &[Value],
    ) -> Prospect {
        calls.into_iter().fold(Prospect::NOTHING, |sum, call| {
            let args = Value::all_of(&call.args, binding);
            sum.and(self.of(world, landmarks, call.symbol, &args))
        })
    }

    pub fn of(
        &mut self,
        world: &mut World,
        landmarks: &Landmarks,
        symbol: u32,
        args: &[Value],
    ) -> Prospect {
        let first = self.prospects.len();
        let task = self.intern(world, symbol, args);
        let mut ways = Ways::default();
        for fresh in first.. {
            if fresh == self.prospects.len() {
                break;
            }
            if fresh - first < MAX_UNFOLDED && world.meter.spend(10) {
                self.unfold(world, landmarks, fresh as u32, &mut ways);
            } else {
                let length = world.model.lengths[self.tasks.get(fresh as u32)[0].0 as usize];
                self.prospects[fresh] = Prospect {
                    length,
                    reach: Mask::MAX,
                };
            }
        }
        self.settle(world, &ways);
        self.prospects[task as usize]
    }

    fn intern(&mut self, world: &mut World, symbol: u32, args: &[Value]) -> u32 {
        world.meter.spend(5);
        let mut key = Binding::from_slice(args);
        key.insert(0, Value(symbol));
        let (task, is_new) = self.tasks.intern(&key);
        if is_new {
            self.prospects.push(Prospect::IMPOSSIBLE);
        }
        task
    }

    fn unfold(&mut self, world: &mut World, landmarks: &Landmarks, task: u32, ways: &mut Ways) {
        let (model, key) = (world.model, Binding::from_slice(self.tasks.get(task)));
        for &id in &model.rules_of[key[0].0 as usize] {
            let rule = &model.rules[id as usize];
            let Some(mut binding) = world.match_head(rule, &key[1..]) else {
                continue;
            };
            if !world.equate(&rule.conditions, &mut binding)
                || !world.filter(&self.statics[id as usize], &mut binding, State::INITIAL)
            {
                continue;
            }
            if model.action(id).is_some() {
                let reach = landmarks.reached_by(world, rule, &binding);
                self.prospects[task as usize] = Prospect { length: 1, reach };
                continue;
            }
            let start = ways.parts.len();
            for call in &rule.calls {
                let args = Value::all_of(&call.args, &binding);
                ways.parts.push(self.intern(world, call.symbol, &args));
            }
            ways.all.push((task, start..ways.parts.len()));
        }
    }

    /// The least fixed point. Subtasks mostly come after their tasks, so it goes backwards.
    fn settle(&mut self, world: &mut World, ways: &Ways) {
        let mut has_changed = !ways.all.is_empty();
        while std::mem::take(&mut has_changed) && world.meter.spend(ways.parts.len()) {
            for (task, parts) in ways.all.iter().rev() {
                let parts = ways.parts[parts.clone()].iter();
                let parts = parts.map(|&part| self.prospects[part as usize]);
                let way = parts.fold(Prospect::NOTHING, Prospect::and);
                let known = &mut self.prospects[*task as usize];
                has_changed |= known.or(way) != *known;
                *known = known.or(way);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.tasks.bytes() + bytes(&self.prospects)
    }
}
