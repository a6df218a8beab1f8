//! What the numbers of a plan ask of an order.
//!
//! A [`Quantity`] is a sum that starts at 0. Some steps add whole numbers to it, and some need the others
//! to have added enough. The verifier brings every use of a number into this one form: a stock that must
//! not run out, a load that must not pass its limit, a value that must be the one of the plan, and the
//! side of an `assign` on which a step must stay.

use std::sync::Arc;

use htnflex_base::time::Time;
use htnflex_hddl::model::{Problem, Term};
use htnflex_hddl::numeric::{Comparison, Number};
use htnflex_hddl::plan::Args;
use htnflex_hddl::time::SharedObject;
use htnflex_hddl::write;

use super::StepId;

/// How finely the steps of an order may interleave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grain {
    /// One action runs at a time.
    Whole,
    /// Unordered actions may overlap, so that a step can meet others that have started and not ended.
    Overlapping,
}

#[derive(Clone, Debug)]
pub struct Quantity {
    /// The numbers that it is made of, such as `(battery r1)`, or an object with a capacity.
    pub name: Arc<str>,
    /// Each need asks for exactly its `least`, and not only for that much or more.
    pub is_exact: bool,
    /// How many of its units make 1 in the model's terms.
    pub scale: i128,
    /// The steps that change or need it, each once and in the plan's order. Their changes and needs are so
    /// small that no sum of them overflows.
    pub users: Vec<User>,
}

/// What one step does with a [`Quantity`].
#[derive(Clone, Debug)]
pub struct User {
    pub step: StepId,
    /// What the step has added once it has started.
    pub at_start: i128,
    /// What it has added once it has ended.
    pub in_all: i128,
    /// The least that the other steps must have added, for as long as this one runs.
    pub least: Option<i128>,
    /// The comparison that asks for that, if one does.
    pub comparison: Option<GroundComparison>,
}

impl User {
    /// How far the step may lower the quantity before it ends.
    pub fn takes(&self, grain: Grain) -> i128 {
        match grain {
            Grain::Whole => -self.in_all.min(0),
            Grain::Overlapping => -self.in_all.min(self.at_start).min(0),
        }
    }

    /// How far above that low point it has surely left the quantity once it has ended.
    pub fn gives(&self, grain: Grain) -> i128 {
        self.takes(grain) + self.in_all
    }

    /// Whether other steps can notice that it changes the quantity.
    pub fn changes(&self, grain: Grain) -> bool {
        self.in_all != 0 || grain == Grain::Overlapping && self.at_start != 0
    }

    /// The step's need is met if the quantity, with its own change, is never below this.
    pub fn floor(&self, grain: Grain) -> Option<i128> {
        Some(self.least? - self.takes(grain))
    }
}

impl Quantity {
    /// The places that an object with a capacity has free, counted from 0 when all are.
    pub fn of_object(object: &SharedObject) -> Self {
        let users = object.users.iter().map(|&action| User {
            step: action.into(),
            at_start: -1,
            in_all: 0,
            least: Some(1 - i128::from(object.capacity)),
            comparison: None,
        });
        Self {
            name: object.name.as_str().into(),
            is_exact: false,
            scale: 1,
            users: users.collect(),
        }
    }

    /// The same with all signs turned round. An exact need is a lower bound on both.
    #[must_use]
    pub fn negated(&self) -> Self {
        let mut negated = self.clone();
        for user in &mut negated.users {
            (user.at_start, user.in_all) = (-user.at_start, -user.in_all);
            user.least = user.least.map(|least| -least);
        }
        negated
    }

    /// The lowest that the quantity can get, if every step takes and none gives.
    pub fn lowest(&self, grain: Grain) -> i128 {
        -self
            .users
            .iter()
            .map(|user| user.takes(grain))
            .sum::<i128>()
    }

    /// Whether some order would fail one of its needs.
    pub fn can_fail(&self, grain: Grain) -> bool {
        if self.is_exact {
            return self.users.iter().any(|user| user.changes(grain));
        }
        let lowest = self.lowest(grain);
        (self.users.iter()).any(|user| user.floor(grain) > Some(lowest))
    }

    /// If it is a *capacity*, how many units there are. Then each step that changes it borrows some from
    /// its start to its end, and needs only that so many are free.
    pub fn capacity(&self) -> Option<i128> {
        let grain = Grain::Overlapping;
        let mut borrowers = self.users.iter().filter(|user| user.changes(grain));
        let floor = borrowers.clone().next()?.floor(grain)?;
        let borrows =
            |user: &User| user.in_all == 0 && user.at_start < 0 && user.floor(grain) == Some(floor);
        (!self.is_exact && borrowers.all(borrows)).then_some(-floor)
    }

    /// A number of its units, which is not negative, as the nearest decimal in the model's terms.
    pub fn decimal(&self, units: i128) -> Time {
        let amount = Number::new(units, self.scale);
        Time::from_f64(*amount.numer() as f64 / *amount.denom() as f64).unwrap_or_default()
    }
}

/// A comparison with objects for its variables, and the value that a step needs it to have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GroundComparison {
    pub(crate) lifted: Arc<Comparison>,
    /// The object for each of the comparison's terms.
    pub(crate) objects: Args,
    pub(crate) is_true: bool,
}

impl GroundComparison {
    pub(crate) fn substituted(&self) -> Comparison {
        let mut objects = self.objects.iter();
        (self.lifted).substituted(|term| objects.next().map_or(term, |&next| Term::Object(next)))
    }

    /// The comparison in HDDL: `(>= (battery r1) 30)`, or its negation.
    pub fn spell(&self, problem: &Problem) -> String {
        let text = write::comparison(problem, &self.substituted());
        if self.is_true {
            text
        } else {
            format!("(not {text})")
        }
    }
}
