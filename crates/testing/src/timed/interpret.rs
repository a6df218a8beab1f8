//! Carries out happenings as Fox and Long (JAIR 2003) define them, and tries all start times on a grid.

use std::collections::HashSet;

use super::{
    Action, Amount, Change, Condition, Duration, FACTS, Literal, MAX_ACTIONS, Moment, State, UNIT,
    World,
};

/// What the times of a plan must keep to. Each kind includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rules {
    /// They are valid but for two reads that VAL may overlook: that of an effect's condition, and that of a
    /// number by an event that also increases or decreases it.
    Val,
    /// They are valid in PDDL 2.1.
    Pddl,
    /// No two events at one time change the same fact, even to the same value.
    Split,
    /// An action has all that it needs from actions that ended before it started, and overlaps nothing that
    /// excludes it.
    Whole,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Waiting,
    /// `armed` has a bit for each effect whose condition `at start` held.
    Running {
        end: i32,
        armed: u8,
    },
    Done,
}

/// The situation between two happenings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    state: State,
    /// The facts as they would be if actions had no effect before their ends.
    settled: [bool; FACTS],
    phases: [Phase; MAX_ACTIONS],
}

/// What events access. Each set has a bit for each fact, and then for each number.
#[derive(Clone, Copy, Default)]
struct Accesses {
    reads: u32,
    adds: u32,
    deletes: u32,
    shifts: u32,
    assigns: u32,
}

impl Accesses {
    fn changes(self) -> u32 {
        self.adds | self.deletes | self.shifts | self.assigns
    }

    fn set(&mut self, (fact, value): Literal) {
        self.adds |= u32::from(value) << fact;
        self.deletes |= u32::from(!value) << fact;
    }

    /// Adds those of another event, unless that clashes with the events so far.
    fn join(&mut self, other: Self, rules: Rules) -> Option<()> {
        let clashes = |a: Self, b: Self| {
            let alike = if rules < Rules::Split {
                0
            } else {
                a.adds | a.deletes
            };
            (a.reads | a.assigns | alike) & b.changes() | a.adds & b.deletes
        };
        (clashes(*self, other) | clashes(other, *self) == 0).then_some(())?;
        self.reads |= other.reads;
        self.adds |= other.adds;
        self.deletes |= other.deletes;
        self.shifts |= other.shifts;
        self.assigns |= other.assigns;
        Some(())
    }
}

fn number_bit(number: usize) -> u32 {
    1 << (FACTS + number)
}

impl Condition {
    fn holds(self, state: &State) -> bool {
        match self {
            Self::Fact((fact, value)) => state.facts[fact] == value,
            Self::AtLeast(number, limit) => state.numbers[number] >= limit,
            Self::AtMost(number, limit) => state.numbers[number] <= limit,
        }
    }

    fn reads(self) -> u32 {
        match self {
            Self::Fact((fact, _)) => 1 << fact,
            Self::AtLeast(number, _) | Self::AtMost(number, _) => number_bit(number),
        }
    }
}

impl Action {
    fn conditions_at(&self, moment: Moment) -> impl Iterator<Item = Condition> {
        let own = self.conditions.iter().filter(move |(at, _)| *at == moment);
        own.map(|&(_, condition)| condition)
    }

    fn made_at(&self, moment: Moment) -> impl Iterator<Item = Literal> {
        self.effects
            .iter()
            .filter_map(move |effect| match effect.change {
                Change::Fact(literal) if effect.moment == moment => Some(literal),
                _ => None,
            })
    }

    fn made(&self) -> impl Iterator<Item = Literal> {
        self.made_at(Moment::Start).chain(self.made_at(Moment::End))
    }

    /// The literals of its conditions, but for those that its own start gives it.
    fn needs(&self) -> impl Iterator<Item = Literal> {
        self.conditions.iter().filter_map(|&(moment, condition)| {
            let Condition::Fact(literal) = condition else {
                return None;
            };
            let is_own = self.made_at(Moment::Start).any(|made| made == literal);
            (moment == Moment::Start || !is_own).then_some(literal)
        })
    }

    fn is_spoiled_by(&self, (fact, value): Literal) -> bool {
        self.needs()
            .chain(self.made())
            .any(|own| own == (fact, !value))
    }

    /// Checks the start or the end in the state `before`, and applies its effects to `after`.
    fn happen(
        &self,
        (moment, rules): (Moment, Rules),
        (duration, armed): (i32, &mut u8),
        before: &State,
        after: &mut State,
    ) -> Option<Accesses> {
        let mut own = Accesses::default();
        for condition in self.conditions_at(moment) {
            condition.holds(before).then_some(())?;
            own.reads |= condition.reads();
        }
        match self.duration {
            _ if moment == Moment::End => {}
            Duration::Instant => {}
            Duration::Between(least, most) => (least..=most).contains(&duration).then_some(())?,
            Duration::Number(number) => {
                (before.numbers[number] == duration).then_some(())?;
                own.reads |= number_bit(number);
            }
        }
        for (index, effect) in self.effects.iter().enumerate() {
            if let Some((_, condition)) = effect.when.filter(|&(at, _)| at == moment) {
                own.reads |= condition.reads() * u32::from(rules != Rules::Val);
                *armed |= u8::from(condition.holds(before)) << index;
            }
            if effect.moment != moment || effect.when.is_some() && *armed >> index & 1 == 0 {
                continue;
            }
            let mut value = |amount| match amount {
                Amount::Constant(value) => value,
                Amount::Duration => duration,
                Amount::Number(number) => {
                    own.reads |= number_bit(number);
                    before.numbers[number]
                }
            };
            match effect.change {
                Change::Fact(literal) => {
                    after.facts[literal.0] = literal.1;
                    own.set(literal);
                }
                Change::Increase(number, amount) => {
                    after.numbers[number] += value(amount);
                    own.shifts |= number_bit(number);
                }
                Change::Decrease(number, amount) => {
                    after.numbers[number] -= value(amount);
                    own.shifts |= number_bit(number);
                }
                Change::Assign(number, amount) => {
                    after.numbers[number] = value(amount);
                    own.assigns |= number_bit(number);
                }
            }
        }
        if rules == Rules::Val {
            own.reads &= !own.shifts;
        }
        Some(own)
    }
}

impl World {
    fn first_point(&self) -> Point {
        let mut phases = [Phase::Done; MAX_ACTIONS];
        for (phase, span) in phases.iter_mut().zip(&self.plan) {
            *phase = span.map_or(Phase::Done, |_| Phase::Waiting);
        }
        Point {
            state: self.initial,
            settled: self.initial.facts,
            phases,
        }
    }

    fn literals_at(&self, time: i32) -> impl Iterator<Item = Literal> {
        let due = self.literals.iter().filter(move |&&(at, _)| at == time);
        due.map(|&(_, literal)| literal)
    }

    /// The point after the happening at `time`, if it keeps the rules. `starting` has a bit for each action
    /// that starts then.
    fn advance(&self, point: &Point, time: i32, starting: u32, rules: Rules) -> Option<Point> {
        let (mut next, mut accesses) = (*point, Accesses::default());
        for (fact, value) in self.literals_at(time) {
            next.state.facts[fact] = value;
            accesses.set((fact, value));
        }
        for (index, action) in self.actions.iter().enumerate() {
            let (moment, mut armed) = match point.phases[index] {
                Phase::Waiting if starting >> index & 1 == 1 => (Moment::Start, 0),
                Phase::Running { end, armed } if end == time => (Moment::End, armed),
                _ => continue,
            };
            let (_, duration) = self.plan[index]?;
            let own = action.happen(
                (moment, rules),
                (duration, &mut armed),
                &point.state,
                &mut next.state,
            )?;
            accesses.join(own, rules)?;
            let end = time + duration;
            next.phases[index] = Phase::Running { end, armed };
            if moment == Moment::End || duration == 0 {
                next.phases[index] = Phase::Done;
                for (fact, value) in action.made().filter(|_| rules == Rules::Whole) {
                    next.settled[fact] = value;
                }
            }
        }
        // A timed literal comes after the actions that end at its time.
        for (fact, value) in self.literals_at(time) {
            next.settled[fact] = value;
        }
        let is_running =
            |point: &Point, index: usize| matches!(point.phases[index], Phase::Running { .. });
        let running = || (0..self.actions.len()).filter(|&index| is_running(&next, index));
        let keeps_rules = running().all(|index| {
            let action = &self.actions[index];
            let others = || {
                running()
                    .filter(move |&other| other != index)
                    .map(|other| &self.actions[other])
            };
            let is_whole = || {
                let literals = self.literals_at(time).filter(|_| is_running(point, index));
                let mut made = others().flat_map(Action::made).chain(literals);
                action
                    .needs()
                    .all(|(fact, value)| next.settled[fact] == value)
                    && !made.any(|literal| action.is_spoiled_by(literal))
            };
            action
                .conditions_at(Moment::Throughout)
                .all(|condition| condition.holds(&next.state))
                && action
                    .after
                    .is_none_or(|earlier| next.phases[earlier] == Phase::Done)
                && !(action.has_worker && others().any(|other| other.has_worker))
                && (rules != Rules::Whole || is_whole())
        });
        keeps_rules.then_some(next)
    }

    /// Whether the goal holds in the end, if all actions have ended by `time`.
    fn reaches_goal(&self, point: &Point, time: i32) -> bool {
        let mut state = point.state;
        for &(_, (fact, value)) in self.literals.iter().filter(|&&(at, _)| at > time) {
            state.facts[fact] = value;
        }
        point.phases == [Phase::Done; MAX_ACTIONS]
            && self.goal.iter().all(|condition| condition.holds(&state))
    }

    /// The earliest end of a solution in which each action starts at a time that the caller `allows`.
    fn earliest_end(
        &self,
        rules: Rules,
        horizon: i32,
        allows: impl Fn(usize, i32) -> bool,
    ) -> Option<i32> {
        let mut points = HashSet::from([self.first_point()]);
        (0..=horizon).find(|&time| {
            for point in std::mem::take(&mut points) {
                let ready = (0..self.actions.len())
                    .filter(|&index| point.phases[index] == Phase::Waiting && allows(index, time))
                    .fold(0, |set, index| set | 1 << index);
                let subsets = std::iter::successors(Some(ready), |&set: &u32| {
                    Some(set.checked_sub(1)? & ready)
                });
                points.extend(
                    subsets.filter_map(|starting| self.advance(&point, time, starting, rules)),
                );
            }
            points.iter().any(|point| self.reaches_goal(point, time))
        })
    }

    /// Whether the plan is a solution at its own times.
    pub fn is_valid(&self, rules: Rules) -> bool {
        let end = self.own_makespan();
        let last = (0..=end).try_fold(self.first_point(), |point, time| {
            let starts = self
                .plan
                .iter()
                .map(|span| span.is_some_and(|(start, _)| start == time));
            let starting = starts
                .rev()
                .fold(0, |set, starts| set << 1 | u32::from(starts));
            self.advance(&point, time, starting, rules)
        });
        last.is_some_and(|point| self.reaches_goal(&point, end))
    }

    /// The least makespan of the plan's actions at any times, in whole units, and so with the gaps taken to 0.
    pub fn least_makespan(&self, rules: Rules) -> Option<i32> {
        let durations = self.plan.iter().flatten().map(|(_, duration)| duration);
        let horizon =
            self.literals.last().map_or(0, |&(time, _)| time) + durations.sum::<i32>() + UNIT;
        Some(self.earliest_end(rules, horizon, |_, _| true)? / UNIT)
    }

    /// Whether gaps can be put in so that the actions solve the problem from these `starts`, in whole units.
    pub fn fits(&self, rules: Rules, starts: &[i32]) -> bool {
        let ends = self
            .plan
            .iter()
            .flatten()
            .zip(starts)
            .map(|((_, duration), start)| duration + (start + 1) * UNIT);
        let horizon = ends.max().unwrap_or(0);
        self.earliest_end(rules, horizon, |action, time| time / UNIT == starts[action])
            .is_some()
    }
}
