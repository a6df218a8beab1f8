//! Makes a world around random times: it starts with actions that do nothing, and keeps each random effect
//! and condition that leaves the plan valid.

use fastrand::Rng;

use super::{
    Action, Amount, Change, Condition, Duration, Effect, FACTS, Literal, Moment, NUMBERS, Rules,
    State, UNIT, World,
};

/// What a world may have beside facts and actions of fixed durations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Features {
    /// An initial network with orderings, and a worker.
    Hierarchy,
    /// Numbers that are compared and changed by constants.
    Numbers,
    /// Also conditional effects, `?duration`, durations that vary and actions that are not durative.
    Pddl,
}

fn literal(rng: &mut Rng) -> Literal {
    (rng.usize(..FACTS), rng.u8(..3) > 0)
}

fn condition(rng: &mut Rng, features: Features) -> Condition {
    let (number, limit) = (rng.usize(..NUMBERS), rng.i32(0..5) * UNIT);
    match rng.u8(..5) {
        0 if features != Features::Hierarchy => Condition::AtLeast(number, limit),
        1 if features != Features::Hierarchy => Condition::AtMost(number, limit),
        _ => Condition::Fact(literal(rng)),
    }
}

impl Change {
    /// The fact that it changes, or its number counted on from the facts.
    fn target(self) -> usize {
        match self {
            Self::Fact((fact, _)) => fact,
            Self::Increase(number, _) | Self::Decrease(number, _) | Self::Assign(number, _) => {
                FACTS + number
            }
        }
    }
}

impl Action {
    fn moment(&self, rng: &mut Rng, moments: &[Moment]) -> Moment {
        match self.duration {
            Duration::Instant => Moment::Start,
            Duration::Between(..) | Duration::Number(_) => moments[rng.usize(..moments.len())],
        }
    }

    /// Adds an effect, unless the action changes the same thing at that moment already.
    fn add_effect(&mut self, rng: &mut Rng, features: Features) {
        let (moment, number) = (
            self.moment(rng, &[Moment::Start, Moment::End]),
            rng.usize(..NUMBERS),
        );
        let is_rich = features == Features::Pddl;
        let amount = match rng.u8(..4) {
            0 if is_rich && !matches!(self.duration, Duration::Instant) => Amount::Duration,
            1 if is_rich => Amount::Number(rng.usize(..NUMBERS)),
            _ => Amount::Constant(rng.i32(1..3) * UNIT),
        };
        let change = match rng.u8(..12) {
            _ if features == Features::Hierarchy => Change::Fact(literal(rng)),
            0 | 1 => Change::Increase(number, amount),
            2 | 3 => Change::Decrease(number, amount),
            4 => Change::Assign(number, amount),
            _ => Change::Fact(literal(rng)),
        };
        let when = (is_rich && rng.u8(..6) == 0).then(|| {
            (
                self.moment(rng, &[Moment::Start, moment]),
                condition(rng, features),
            )
        });
        if !self
            .effects
            .iter()
            .any(|own| (own.moment, own.change.target()) == (moment, change.target()))
        {
            self.effects.push(Effect {
                moment,
                change,
                when,
            });
        }
    }

    fn add_condition(&mut self, rng: &mut Rng, features: Features) {
        let moments = [
            Moment::Start,
            Moment::Start,
            Moment::Throughout,
            Moment::Throughout,
            Moment::End,
        ];
        self.conditions
            .push((self.moment(rng, &moments), condition(rng, features)));
    }
}

impl World {
    /// A world whose plan keeps the `rules`. Under [`Rules::Whole`] its actions come one after another.
    pub fn random(rng: &mut Rng, length: usize, features: Features, rules: Rules) -> Self {
        let mut world = Self::idle(rng, length, features, rules);
        let mut time = 0;
        for _ in 0..rng.usize(..=4) {
            time += rng.i32(1..=3) * UNIT;
            world.literals.push((time, literal(rng)));
        }
        for round in 0..7 * length + 3 {
            let (mut next, index) = (world.clone(), rng.usize(..length));
            let action = &mut next.actions[index];
            match (round / length, features, rng.u8(..8)) {
                (..2, ..) => action.add_effect(rng, features),
                (7.., ..) => next.goal.push(condition(rng, features)),
                (_, Features::Hierarchy, 0) => action.after = Some(rng.usize(..length)),
                (_, Features::Hierarchy, 1) => action.has_worker = true,
                (_, Features::Pddl, 0) if matches!(action.duration, Duration::Between(..)) => {
                    action.duration = Duration::Number(rng.usize(..NUMBERS));
                }
                _ => action.add_condition(rng, features),
            }
            if next.is_valid(rules) {
                world = next;
            }
        }
        world
    }

    /// A world whose actions need nothing and do nothing.
    fn idle(rng: &mut Rng, length: usize, features: Features, rules: Rules) -> Self {
        let (mut actions, mut plan, mut end) = (Vec::new(), Vec::new(), 0);
        for _ in 0..length {
            let taken = rng.i32(1..=3) * UNIT;
            let (duration, taken) = match rng.u8(..6) {
                0 if features == Features::Pddl && !actions.is_empty() => (Duration::Instant, 0),
                1 if features == Features::Pddl => (Duration::Between(UNIT, 3 * UNIT), taken),
                _ => (Duration::Between(taken, taken), taken),
            };
            let start = if rules == Rules::Whole {
                end
            } else {
                rng.i32(0..5) * UNIT
            } + rng.i32(0..2);
            end = start + taken;
            plan.push(Some((start, taken)));
            actions.push(Action {
                duration,
                conditions: Vec::new(),
                effects: Vec::new(),
                after: None,
                has_worker: false,
            });
        }
        let initial = State {
            facts: std::array::from_fn(|_| rng.u8(..3) == 0),
            numbers: std::array::from_fn(|_| rng.i32(1..4) * UNIT),
        };
        Self {
            initial,
            actions,
            literals: Vec::new(),
            goal: Vec::new(),
            plan,
        }
    }

    /// Changes one action of the plan, which may well make the plan invalid.
    pub fn damage(&mut self, rng: &mut Rng) {
        let index = rng.usize(..self.plan.len());
        let Some((start, duration)) = self.plan[index] else {
            return;
        };
        let events = self
            .plan
            .iter()
            .flatten()
            .flat_map(|&(start, duration)| [start, start + duration]);
        let times: Vec<_> = events
            .chain(self.literals.iter().map(|&(time, _)| time))
            .collect();
        let (time, shift) = (
            times[rng.usize(..times.len())],
            [-UNIT, -1, 1, UNIT][rng.usize(..4)],
        );
        self.plan[index] = match rng.u8(..8) {
            0 if self.plan.iter().flatten().count() > 1 => None,
            1 if duration > 0 => Some((start, (duration + shift).max(1))),
            2 | 3 => Some(((start + shift).max(0), duration)),
            4 | 5 => Some(((time - duration).max(0), duration)),
            _ => Some((time, duration)),
        };
    }

    /// Moves the timed literals closer together, in the same order, so that the plan may no longer fit.
    pub fn hurry(&mut self, rng: &mut Rng) {
        let mut last = 0;
        for (time, _) in &mut self.literals {
            last = (last + rng.i32(1..=3) * UNIT).min(*time);
            *time = last;
        }
    }
}
