//! Improves one *stretch* of a schedule by simulated annealing on its list of operations. The operations before
//! the stretch are fixed, and those far behind it are not looked at, so a move costs the same in a shift of any
//! length.

use std::ops::Range;

use super::dispatch::Schedule;
use super::estimate::Promises;
use super::moves::{Move, Variation};
use super::operation::{Operation, Request, Taste};
use super::profile::Profiles;
use super::situation::{Mark, Situation};
use super::units;

/// A unit of time by which a deadline is missed weighs as much as this many of tardiness.
const MISSED: f64 = 1000.0;
/// The weight of the makespan where tardiness is the objective.
const TIE_BREAKER: f64 = 0.05;
/// The gain in makespan that pays for giving a unit of work to another agent.
const CHANGED: f64 = 0.02;

/// The parameters of one annealing.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub moves: usize,
    /// The first temperature, in units of time.
    pub temperature: f64,
}

pub(super) struct Stretch<'s, 'm> {
    pub situation: &'s mut Situation<'m>,
    pub profiles: &'s Profiles,
    pub taste: Taste,
    pub heeds_due_dates: bool,
    /// The situation before each of the first operations of the stretch.
    pub marks: Vec<Mark>,
}

impl Stretch<'_, '_> {
    /// Carries out `old` after the operations in `done`, and adds it to them as it has turned out.
    fn redo(
        &mut self,
        old: &Operation,
        variation: Option<Variation>,
        done: &mut Vec<Operation>,
    ) -> Option<()> {
        let promises = Promises::default();
        let afresh = Request::afresh(old.job, self.taste, &promises);
        // Another method may take fewer operations, or more.
        let first = done.len();
        while !self.situation.progress[old.job].is_done && (done.len() == first || old.is_last) {
            self.marks.truncate(done.len());
            self.marks.push(self.situation.mark());
            done.push(match variation {
                _ if done.len() > first => self.situation.operate(afresh),
                Some(Variation::Afresh) => self.situation.operate(afresh),
                Some(Variation::Departing(index)) => self.situation.operate(Request {
                    guide: &old.activities,
                    departure: Some(index),
                    ..afresh
                }),
                None => self.situation.repeat(old, self.taste),
            }?);
        }
        Some(())
    }

    fn follow(&mut self, operations: &[Operation], done: &mut Vec<Operation>) -> Option<()> {
        operations
            .iter()
            .try_for_each(|old| self.redo(old, None, done))
    }

    /// Goes to the situation before the operation at `place` of `current`, and returns the operations before it.
    fn go_to(&mut self, current: &[Operation], place: usize) -> Option<Vec<Operation>> {
        let known = place.min(self.marks.len() - 1);
        self.situation.rewind(self.marks[known]);
        self.marks.truncate(known + 1);
        let mut done = Vec::with_capacity(current.len());
        done.extend_from_slice(&current[..known]);
        self.follow(&current[known..place], &mut done)?;
        Some(done)
    }

    /// What the annealing lowers, once all `operations` of the stretch are carried out. A job that is not done
    /// counts as if it never had to wait again.
    fn energy(&self, operations: &[Operation]) -> f64 {
        let cost = self.situation.cost;
        let (mut missed, mut tardiness, mut makespan) =
            (cost.missed, cost.tardiness, cost.makespan);
        let mut ends = 0.0;
        for operation in operations {
            ends += units(operation.end);
            let (progress, profile) = (
                &self.situation.progress[operation.job],
                &self.profiles[operation.job],
            );
            if !progress.is_done && progress.end == operation.end {
                let end = progress.end + (profile.work - progress.work);
                missed = missed
                    + profile
                        .window
                        .deadline
                        .map(|it| end - it)
                        .unwrap_or_default();
                if self.heeds_due_dates {
                    tardiness = tardiness + profile.window.tardiness(end);
                }
                makespan = makespan.max(end);
            }
        }
        let weight = if self.heeds_due_dates {
            TIE_BREAKER
        } else {
            1.0
        };
        // The mean end rewards gains that leave the objective as it is.
        MISSED * units(missed)
            + units(tardiness)
            + weight * (units(makespan) + CHANGED * units(cost.changed))
            + ends / operations.len() as f64
    }

    /// Anneals the operations in `range`, and returns the whole schedule with the best that it met. The
    /// operations up to `horizon` count, and may be passed.
    pub fn improve(
        &mut self,
        schedule: &Schedule,
        range: Range<usize>,
        horizon: usize,
        effort: Effort,
    ) -> Option<Schedule> {
        let mut whole = self.go_to(&schedule.operations, range.start)?;
        let mut before = std::mem::replace(&mut self.marks, vec![self.situation.mark()]);
        let best = self.anneal(
            &schedule.operations[range.start..horizon],
            range.len(),
            effort,
        );
        self.situation.rewind(self.marks[0]);
        before.truncate(range.start);
        before.push(self.marks[0]);
        self.marks = before;
        let ending = best
            .and_then(|best| self.follow(&best, &mut whole))
            .and_then(|()| self.follow(&schedule.operations[horizon..], &mut whole));
        // The caller may keep either schedule, and they agree up to the stretch.
        self.marks.truncate(range.start + 1);
        ending.and_then(|()| self.situation.schedule_of(whole))
    }

    fn anneal(
        &mut self,
        given: &[Operation],
        movable: usize,
        effort: Effort,
    ) -> Option<Vec<Operation>> {
        let mut current = self.go_to(given, given.len())?;
        let mut level = self.energy(&current);
        let mut best = (level, current.clone());
        for step in 0..effort.moves {
            self.situation.editor.space.meter.try_spend(current.len())?;
            // The operations take turns, so that little has to be carried out again to reach the next one.
            let (turn, rng) = (
                step % (movable.min(current.len()) + 1),
                &mut self.situation.editor.rng,
            );
            let change = match turn.checked_sub(1) {
                Some(from) => Move::draw(&current, from, rng),
                None => Move::sorting(&current),
            };
            let temperature = effort.temperature * (1.0 - step as f64 / effort.moves as f64);
            let threshold = level - temperature * rng.f64().ln();
            if let Some(accepted) = self.attempt(&current, &change, (level, threshold)) {
                (current, level) = accepted;
            }
            if level < best.0 {
                best = (level, current.clone());
            }
        }
        Some(best.1)
    }

    /// Makes a move from `current`, whose energy is `level`. Returns the operations and their energy, unless that
    /// is above `threshold`.
    fn attempt(
        &mut self,
        current: &[Operation],
        change: &Move,
        (level, threshold): (f64, f64),
    ) -> Option<(Vec<Operation>, f64)> {
        let (first, last) = change.extent(current)?;
        let mut trial = self.go_to(current, first)?;
        let mut carry_out = || {
            for (place, old) in change.operations.iter().enumerate().skip(first) {
                let variation = change.varied.iter().find(|it| it.0 == place);
                self.redo(old, variation.map(|it| it.1), &mut trial)?;
                // If all that it has touched is as before, then so is the rest.
                if place == last
                    && trial.len() == last + 1
                    && trial[first..] == change.operations[first..=last]
                {
                    trial.extend_from_slice(&current[last + 1..]);
                    return Some(level);
                }
                let cost = self.situation.cost;
                (MISSED * units(cost.missed) + units(cost.tardiness) <= threshold).then_some(())?;
            }
            Some(self.energy(&trial))
        };
        let energy = carry_out().filter(|&energy| energy <= threshold);
        if energy.is_none() {
            self.marks.truncate(first + 1);
        }
        energy.map(|energy| (trial, energy))
    }
}
