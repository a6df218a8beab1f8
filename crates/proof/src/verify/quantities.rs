//! Turns the ways in which a plan's steps use numbers into [`Quantity`]s.
//!
//! | The use | What it needs |
//! | --- | --- |
//! | of a fluent that the plan does not change | nothing |
//! | of a tally, which no condition or duration depends on | only that it has a value |
//! | of any other fluent that is assigned or scaled | as many of those *assignments* before it as in the plan |
//! | by a linear comparison | enough of the increases and decreases since the last assignments |
//! | by anything else | the same sum of them as in the plan |
//!
//! The assignments cut a fluent's history into *epochs*. Within one, all changes commute.

use std::collections::BTreeMap;

use htnflex_base::Error;
use htnflex_base::ids::{IdVec, id_vec};
use htnflex_hddl::model::Problem;
use htnflex_hddl::numeric::{Number, Operator, Relation};
use htnflex_hddl::plan::Plan;
use num_integer::Integer;
use num_traits::{CheckedAdd, CheckedMul, CheckedSub, Signed, Zero};
use smallvec::{SmallVec, smallvec};

use super::comparison::{Linear, Reading};
use super::effects::Read;
use super::fault::invalid;
use super::fluents::{FluentId, Fluents};
use crate::steps::{GroundComparison, Quantity, Step, StepId, Steps, User};

/// All quantities together may have this many users.
const MAX_USERS: usize = 20_000_000;
/// The changes and needs of one quantity may add up to this, so that the proof's sums cannot overflow.
const MAX_TOTAL: i128 = i128::MAX / 8;

/// How the steps use numbers, as the verifier has found.
#[derive(Default)]
pub(super) struct Uses {
    /// The comparisons that each step relies on. `None` stands for the goal.
    pub readings: Vec<(Option<StepId>, Reading)>,
    /// What the durations and the updates of the actions read.
    pub reads: Vec<(StepId, FluentId, Read)>,
}

/// Where a step stands in the plan. It sorts as the steps do: a guard before the action at its position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    position: u32,
    is_action: bool,
    step: StepId,
}

impl Place {
    fn of_action(position: u32) -> Self {
        Self {
            position,
            is_action: true,
            step: StepId(position),
        }
    }
}

/// Fluents, each with one of its epochs and a coefficient.
type Terms = SmallVec<[(FluentId, usize, Number); 1]>;

/// What a quantity counts.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Assignments(FluentId),
    /// The increases and decreases of these terms. The first coefficient is 1 or -1.
    Changes(Terms),
}

/// How much a step needs.
#[derive(Clone, Copy)]
enum Need {
    /// This much less than in the plan will do. With `is_strict`, only anything less than this much.
    Margin { amount: Number, is_strict: bool },
    /// It needs 1, if it has that in the plan.
    One,
}

impl Need {
    const AS_IN_PLAN: Self = Self::Margin {
        amount: Number::ZERO,
        is_strict: false,
    };
}

type Needs<'a> = Vec<(Place, Need, Option<&'a GroundComparison>)>;

struct Builder<'a> {
    fluents: &'a Fluents,
    /// For each fluent, where its assignments are among its changes.
    assignments: IdVec<FluentId, Vec<usize>>,
    /// The needs on each subject. The flag says that they are exact.
    needs: BTreeMap<(Subject, bool), Needs<'a>>,
}

/// Adds the quantities and the comparisons to `steps`, which have all their guards.
pub(super) fn add(
    steps: &mut Steps,
    (problem, plan): (&Problem, &Plan),
    fluents: &Fluents,
    uses: &Uses,
) -> Result<(), Error> {
    let place = |step| match steps.step(step) {
        Step::Action(action) => Place::of_action(action.0),
        Step::Guard(guard) => Place {
            position: steps.guard_position(guard),
            is_action: false,
            step,
        },
    };
    let mut builder = Builder::new(fluents);
    let is_relevant = relevant(fluents, uses);
    for (fluent, history) in fluents.histories.iter_enumerated() {
        for change in history.changes.iter().filter(|_| is_relevant[fluent]) {
            builder.stay_in_epoch(Place::of_action(change.position), fluent);
        }
    }
    for &(step, fluent, why) in &uses.reads {
        match why {
            Read::Value => builder.fix(place(step), fluent, None),
            Read::Amount(target) if is_relevant[target] => builder.fix(place(step), fluent, None),
            Read::Amount(_) | Read::Target => builder.need_value(place(step), fluent),
        }
    }
    // The goal needs nothing more: once the assignments keep their sides, all orders end alike.
    for (step, reading) in &uses.readings {
        if let &Some(step) = step {
            builder.compare(place(step), reading);
        }
    }

    let past_limit = |message, hint| invalid(plan, 0, message, hint).past_limit();
    let mut total = 0;
    for ((subject, is_exact), needs) in std::mem::take(&mut builder.needs) {
        let name = builder.name(problem, &subject);
        let Some(quantity) = builder.quantity(&subject, is_exact, needs, &name) else {
            let message =
                format!("the changes of `{name}` need more than 36 digits to be compared");
            return Err(past_limit(
                message,
                "that is the limit: round the numbers in the model",
            ));
        };
        total += quantity.users.len();
        if total > MAX_USERS {
            let message = format!("the plan's comparisons depend on more than {MAX_USERS} changes");
            return Err(past_limit(
                message,
                "that is the limit: compare fewer different sums",
            ));
        }
        steps.quantities.push(quantity);
    }
    for (consumer, reading) in &uses.readings {
        let own = steps.comparisons.entry(*consumer).or_default();
        own.push(reading.comparison.clone());
    }
    Ok(())
}

/// Marks the fluents that a condition or a duration reads, perhaps by way of other fluents.
fn relevant(fluents: &Fluents, uses: &Uses) -> IdVec<FluentId, bool> {
    let readings = uses.readings.iter();
    let mut todo: Vec<_> = readings
        .flat_map(|(_, own)| &own.fluents)
        .copied()
        .collect();
    let mut sources: IdVec<FluentId, Vec<_>> = id_vec![Vec::new(); fluents.histories.len()];
    for &(_, fluent, why) in &uses.reads {
        match why {
            Read::Value => todo.push(fluent),
            Read::Amount(target) => sources[target].push(fluent),
            Read::Target => {}
        }
    }
    let mut is_relevant: IdVec<FluentId, bool> = id_vec![false; sources.len()];
    while let Some(fluent) = todo.pop() {
        is_relevant[fluent] = true;
        todo.append(&mut sources[fluent]);
    }
    is_relevant
}

impl<'a> Builder<'a> {
    fn new(fluents: &'a Fluents) -> Self {
        let assignments = fluents.histories.iter().map(|history| {
            let all = 0..history.changes.len();
            all.filter(|&index| history.changes[index].is_assignment)
                .collect()
        });
        Self {
            fluents,
            assignments: assignments.collect(),
            needs: BTreeMap::new(),
        }
    }

    fn need(&mut self, subject: Subject, is_exact: bool) -> &mut Needs<'a> {
        self.needs.entry((subject, is_exact)).or_default()
    }

    /// Keeps the step on its side of each assignment to `fluent`. Returns its epoch, if it must also heed
    /// the changes in that. An action that assigns has no other change unordered with it.
    fn stay_in_epoch(&mut self, place: Place, fluent: FluentId) -> Option<usize> {
        if !self.assignments[fluent].is_empty() {
            (self.need(Subject::Assignments(fluent), true)).push((place, Need::AS_IN_PLAN, None));
        }
        let (history, assignments) = (&self.fluents.histories[fluent], &self.assignments[fluent]);
        let own = history
            .change_at(place.position)
            .filter(|_| place.is_action);
        let earlier = history.before(place.position).len();
        (history.changes.len() > assignments.len() && !own.is_some_and(|own| own.is_assignment))
            .then(|| assignments.partition_point(|&index| index < earlier))
    }

    /// Makes the step see the value of `fluent` that it sees in the plan.
    fn fix(&mut self, place: Place, fluent: FluentId, by: Option<&'a GroundComparison>) {
        if let Some(epoch) = self.stay_in_epoch(place, fluent) {
            let subject = Subject::Changes(smallvec![(fluent, epoch, Number::ONE)]);
            self.need(subject, true).push((place, Need::AS_IN_PLAN, by));
        }
    }

    /// Makes the step come after some assignment, if `fluent` has no initial value.
    fn need_value(&mut self, place: Place, fluent: FluentId) {
        if self.fluents.histories[fluent].initial.is_none() {
            (self.need(Subject::Assignments(fluent), false)).push((place, Need::One, None));
        }
    }

    fn compare(&mut self, place: Place, reading: &'a Reading) {
        let by = Some(&reading.comparison);
        let linear = reading.linear.as_ref();
        let Some((terms, difference, relation)) = linear.and_then(|own| self.reduced(place, own))
        else {
            return (reading.fluents.iter()).for_each(|&fluent| self.fix(place, fluent, by));
        };
        for &fluent in &reading.fluents {
            self.stay_in_epoch(place, fluent);
        }
        let signs: &[i128] = match relation {
            _ if terms.is_empty() => &[],
            Relation::AtLeast | Relation::Above => &[1],
            Relation::AtMost | Relation::Below => &[-1],
            Relation::Exactly => &[1, -1],
        };
        for &sign in signs {
            let terms = terms
                .iter()
                .map(|&(fluent, epoch, factor)| (fluent, epoch, factor * sign));
            let need = Need::Margin {
                amount: difference * sign,
                is_strict: matches!(relation, Relation::Above | Relation::Below),
            };
            (self.need(Subject::Changes(terms.collect()), false)).push((place, need, by));
        }
    }

    /// The comparison with each fluent once, divided so that the first coefficient is 1 or -1. Comparisons
    /// of the same sum then share a quantity. Returns `None` on an overflow.
    fn reduced(&mut self, place: Place, linear: &Linear) -> Option<(Terms, Number, Relation)> {
        let mut factors = BTreeMap::<FluentId, Number>::new();
        for &(fluent, factor) in &linear.terms {
            let sum = factors.entry(fluent).or_default();
            *sum = Operator::Add.apply(*sum, factor).ok()?;
        }
        factors.retain(|_, factor| !factor.is_zero());
        let (mut terms, mut unit) = (Terms::new(), None);
        for (fluent, factor) in factors {
            if let Some(epoch) = self.stay_in_epoch(place, fluent) {
                let unit = *unit.get_or_insert(factor.abs());
                terms.push((fluent, epoch, Operator::Divide.apply(factor, unit).ok()?));
            }
        }
        let difference = Operator::Divide.apply(linear.difference, unit.unwrap_or(Number::ONE));
        Some((terms, difference.ok()?, linear.relation))
    }

    fn name(&self, problem: &Problem, subject: &Subject) -> String {
        let spell = |fluent: FluentId| self.fluents.histories[fluent].fluent.spell(problem);
        match subject {
            Subject::Assignments(fluent) => spell(*fluent),
            Subject::Changes(terms) => {
                let names: Vec<_> = terms.iter().map(|&(fluent, ..)| spell(fluent)).collect();
                names.join(" and ")
            }
        }
    }

    /// What each action adds to `subject`, by its start and by its end. Returns `None` on an overflow.
    fn changes(&self, subject: &Subject) -> Option<BTreeMap<Place, [Number; 2]>> {
        let mut found = BTreeMap::<Place, [Number; 2]>::new();
        match subject {
            &Subject::Assignments(fluent) => {
                for &index in &self.assignments[fluent] {
                    let position = self.fluents.histories[fluent].changes[index].position;
                    found.insert(Place::of_action(position), [Number::ZERO, Number::ONE]);
                }
            }
            Subject::Changes(terms) => {
                for &(fluent, epoch, factor) in terms {
                    let (history, cuts) =
                        (&self.fluents.histories[fluent], &self.assignments[fluent]);
                    let first = epoch.checked_sub(1).map_or(0, |last| cuts[last] + 1);
                    let end = cuts.get(epoch).copied().unwrap_or(history.changes.len());
                    for change in &history.changes[first..end] {
                        let old = history.value(change.position, false)?;
                        let sums = found.entry(Place::of_action(change.position)).or_default();
                        for (sum, new) in sums.iter_mut().zip([change.at_start, change.at_end]) {
                            *sum = new?
                                .checked_sub(&old)?
                                .checked_mul(&factor)?
                                .checked_add(sum)?;
                        }
                    }
                }
            }
        }
        Some(found)
    }

    /// Goes through the changes and the needs in the plan's order, in units that make each change whole.
    /// Returns `None` on an overflow.
    fn quantity(
        &self,
        subject: &Subject,
        is_exact: bool,
        mut needs: Needs,
        name: &str,
    ) -> Option<Quantity> {
        let mut changes = self.changes(subject)?;
        let scale = changes
            .values()
            .flatten()
            .try_fold(1_i128, |scale, change| {
                scale.checked_mul(change.denom() / scale.gcd(change.denom()))
            })?;
        let units = |amount: &Number| Some(amount.checked_mul(&scale.into())?.to_integer());
        changes.retain(|_, change| *change != [Number::ZERO; 2]);
        for &(place, ..) in &needs {
            changes.entry(place).or_default();
        }
        needs.sort_by_key(|&(place, ..)| place);
        let mut needs = needs.into_iter().peekable();
        let (mut users, mut sum, mut total) = (Vec::new(), 0_i128, 0_i128);
        for (place, [at_start, in_all]) in changes {
            let mut user = User {
                step: place.step,
                at_start: units(&at_start)?,
                in_all: units(&in_all)?,
                least: None,
                comparison: None,
            };
            while let Some((_, need, by)) = needs.next_if(|(own, ..)| *own == place) {
                let least = match need {
                    Need::One => sum.min(1),
                    Need::Margin { amount, is_strict } => {
                        let margin = amount.checked_mul(&scale.into())?;
                        let spare =
                            margin.to_integer() - i128::from(is_strict && margin.is_integer());
                        sum - spare.min(2 * MAX_TOTAL)
                    }
                };
                if Some(least) > user.least {
                    (user.least, user.comparison) = (Some(least), by.cloned());
                }
            }
            let size = user.at_start.checked_abs()?.max(user.in_all.checked_abs()?);
            total = total
                .checked_add(size)
                .filter(|&total| total <= MAX_TOTAL)?;
            sum += user.in_all;
            users.push(user);
        }
        Some(Quantity {
            name: name.into(),
            is_exact,
            scale,
            users,
        })
    }
}
