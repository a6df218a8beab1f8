//! States the needs on quantities as linear constraints, by the *task decomposition* of the cumulative
//! constraint (Schutt, Feydy, Stuckey and Wallace, 2009).
//!
//! As a step starts, each step that has started no later has taken its units, and each that has ended has
//! given its own. Every order that meets the numbers has such times, so what the solver refutes is impossible.

use aries_solver::prelude::{INT_CST_MAX, IntCst, LinSum, Lit, leq, or};
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;
use htnflex_proof::steps::{Grain, Quantity, User};

use super::{CLAUSES_PER_ARC, Encoder};
use crate::ids::NodeId;

const GRAIN: Grain = Grain::Overlapping;

impl Encoder<'_> {
    /// Gives a side to every two actions that together would pass a capacity.
    pub(super) fn exclude_rivals(&mut self, quantity: &Quantity, meter: &mut Meter) -> Option<()> {
        let Some(capacity) = quantity.capacity() else {
            return Some(());
        };
        for (index, user) in quantity.users.iter().enumerate() {
            meter.try_spend(index / super::LOOKS_PER_CLAUSE)?;
            for rival in &quantity.users[..index] {
                if user.takes(GRAIN) + rival.takes(GRAIN) > capacity {
                    self.side(NodeId::of(rival), NodeId::of(user), meter)?;
                }
            }
        }
        Some(())
    }

    pub(super) fn limit(&mut self, quantity: &Quantity, meter: &mut Meter) -> Option<()> {
        // Leaving a constraint out only lets the solver find more, and each solution is checked.
        let size: i128 = quantity
            .users
            .iter()
            .map(|user| user.takes(GRAIN) + user.gives(GRAIN))
            .sum();
        if size > i128::from(INT_CST_MAX / 8) {
            return Some(());
        }
        for user in &quantity.users {
            let Some(mut least) = user.least else {
                continue;
            };
            let (step, mut open) = (NodeId::of(user), Vec::new());
            meter.try_spend(quantity.users.len() / super::LOOKS_PER_CLAUSE)?;
            for other in quantity
                .users
                .iter()
                .filter(|other| other.step != user.step)
            {
                if self.relation.has(NodeId::of(other), step) {
                    least -= other.in_all;
                } else if !self.relation.has(step, NodeId::of(other)) && other.changes(GRAIN) {
                    open.push(other);
                }
            }
            if -open.iter().map(|other| other.takes(GRAIN)).sum::<i128>() < least {
                let mut sum = LinSum::zero();
                for other in open {
                    sum += self.share(other, step, meter)?;
                }
                self.model.enforce(sum.geq(least as IntCst));
            }
        }
        Some(())
    }

    /// What `user` has added to the quantity as `step` starts.
    fn share(&mut self, user: &User, step: NodeId, meter: &mut Meter) -> Option<LinSum> {
        let (other, mut sum) = (NodeId::of(user), LinSum::zero());
        let (takes, gives) = (user.takes(GRAIN) as IntCst, user.gives(GRAIN) as IntCst);
        meter.try_spend(2)?;
        // An event that reads a number is ordered with each one that changes it.
        let is_split = self
            .part
            .events
            .as_ref()
            .is_some_and(|events| events.is_split);
        if is_split
            && [other, step]
                .iter()
                .all(|&own| self.part.duration(own) == Time::ZERO)
        {
            return Some(times(self.side(other, step, meter)?, gives - takes));
        }
        if takes == gives {
            let is_running = self.is_running(other, step, meter)?;
            return Some(sum - times(is_running, takes));
        }
        let has_started = self.has_started(other, step, meter)?;
        sum -= times(has_started, takes);
        if gives > 0 {
            let has_ended = self.has_ended(other, step, meter)?;
            self.model.enforce(or([!has_ended, has_started]));
            sum += times(has_ended, gives);
        }
        Some(sum)
    }

    /// A literal that is true if `other` starts no later than `step`, unless it is ordered after that.
    fn has_started(&mut self, other: NodeId, step: NodeId, meter: &mut Meter) -> Option<Lit> {
        let (lesser, greater) = (other.min(step), other.max(step));
        let is_first = if let Some(&known) = self.firsts.get(&(lesser, greater)) {
            known
        } else {
            meter.try_spend(2 * CLAUSES_PER_ARC)?;
            let is_first = self.choice(self.positions[lesser] < self.positions[greater]);
            // Steps that start together may take either side.
            let (a, b) = (self.starts[lesser], self.starts[greater]);
            let may_tie = self.duration(lesser) == 0 || self.duration(greater) == 0;
            self.model.enforce_if(is_first, leq(a, b));
            self.model
                .enforce_if(!is_first, leq(b + IntCst::from(!may_tie), a));
            self.firsts.insert((lesser, greater), is_first);
            is_first
        };
        Some(if other == lesser { is_first } else { !is_first })
    }

    /// A literal that lets `other` end before `step` starts, and orders the two where it may.
    fn has_ended(&mut self, other: NodeId, step: NodeId, meter: &mut Meter) -> Option<Lit> {
        if !self.reorder {
            // An action may end before an earlier one of the plan starts, though no edge may say so.
            meter.try_spend(CLAUSES_PER_ARC)?;
            let (has_ended, end) = (
                self.choice(false),
                self.starts[other] + self.duration(other),
            );
            self.model
                .enforce_if(has_ended, leq(end, self.starts[step]));
            return Some(has_ended);
        }
        let is_new = !self.arcs.contains_key(&(other, step));
        let arc = self.arc(other, step, meter)?;
        // Where the times allow an ordering, it does no harm, unless it could close a cycle.
        if is_new && self.duration(other) > 0 && self.duration(step) > 0 {
            let end = self.starts[other] + self.duration(other);
            self.model.enforce_if(!arc, leq(self.starts[step] + 1, end));
        }
        Some(arc)
    }

    /// A literal that is true if `other` has started and not ended as `step` starts.
    fn is_running(&mut self, other: NodeId, step: NodeId, meter: &mut Meter) -> Option<Lit> {
        if self.sides.contains_key(&(other.min(step), other.max(step))) {
            return Some(Lit::FALSE);
        } else if let Some(&known) = self.running.get(&(other, step)) {
            return Some(known);
        }
        let has_started = self.has_started(other, step, meter)?;
        let has_ended = self.has_ended(other, step, meter)?;
        let is_running = self.model.new_variable(0, 1).geq(1);
        self.model
            .enforce(or([!has_started, has_ended, is_running]));
        self.model.enforce(or([!is_running, has_started]));
        self.model.enforce(or([!is_running, !has_ended]));
        self.running.insert((other, step), is_running);
        Some(is_running)
    }
}

/// The sum that is `factor` if `literal` is true, and else 0. The literal is a constant, or about a variable
/// of 0 or 1.
fn times(literal: Lit, factor: IntCst) -> LinSum {
    let variable = literal.variable();
    match literal {
        Lit::TRUE => LinSum::cst(factor),
        Lit::FALSE => LinSum::zero(),
        _ if literal == variable.geq(1) => (variable * factor).into(),
        _ => LinSum::cst(factor) - variable * factor,
    }
}
