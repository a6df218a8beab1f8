//! The shortest makespan of a parallel plan (Bäckström, 1998). Steps with durations and agents go
//! in, and an order comes out that has causal links and a side for each exclusion.
//!
//! 1. The plan falls into [`part`]s that no ordering and none of the [`resources`] connects.
//! 2. Each gets a first [`sequence`] by [`list`] scheduling, and [`bounds`].
//! 3. Those that are longer than the best bound are searched: by [`tabu`] search, by a [`genetic`]
//!    search and [`exact`]ly in turns, or in [`windows`].
//! 4. [`loosen`] drops orderings at the makespan that was reached.
//!
//! A plan with windows, timed literals or split actions is one part, and skips the last step; see [`events`]. With
//! windows its search is that for [`tardiness`].

mod bounds;
mod clock;
mod dispatching;
mod events;
mod exact;
mod genetic;
mod insertion;
mod list;
mod loosen;
mod model;
mod opening;
mod part;
mod project;
mod resources;
mod scale;
mod sequence;
mod shop;
mod start;
mod tabu;
mod tardiness;
mod windows;

use std::cmp::Reverse;
use std::time::Duration;

use bounds::Bounds;
pub use events::{Miss, Unscheduled, own_edges, schedule_from, score_sequence};
use exact::ExactSearch;
use fastrand::Rng;
use genetic::Genetic;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_hddl::time::Timing;
use htnflex_proof::steps::{Quantity, Steps};
use opening::{Aim, Cost};
use part::Part;
pub use part::is_on_clock;
use sequence::Sequence;
use tabu::Tabu;

use crate::merge::Merger;
use crate::order::{Measure, Outcome};
use crate::split::{NumberRule, StepNeeds};
use crate::stop::Stop;

/// About how long it takes, for each node, to loosen, count and reduce an order once the search has
/// ended.
const FINISHING_PER_NODE: Duration = Duration::from_micros(30);
/// The solver's turn gets one conflict for this many moves of the tabu search, or nodes that the genetic
/// search places. Those take a little longer than a conflict.
const MOVES_PER_CONFLICT: u64 = 400;
/// Each time that the tabu search has failed this often, the solver's turns get one more conflict.
const FAILURES_PER_CONFLICT: u64 = 100;
/// In a part with more steps than this, windows gain faster than a search of the whole.
const FEW_STEPS: u32 = 400;

/// Runs the stage `schedule`. `earlier` has outcomes for the same steps and timing. The schedule is no worse than
/// any among them which `reorder` allows, nor than the plan's own sequence with each action as early as it can be.
///
/// # Errors
/// If no schedule is found that fits the windows, or the order has too many edges to be stored.
pub fn schedule(
    steps: &Steps,
    timing: &Timing,
    reorder: bool,
    earlier: &[&Outcome],
    limits: Limits,
) -> Result<Outcome, Unscheduled> {
    if is_on_clock(steps, timing) {
        return schedule_from(steps, timing, reorder, (&[], earlier), limits);
    }
    let capacities = capacities(timing);
    let step_needs = step_needs(steps, &capacities, reorder);
    let search = Search::run(step_needs, timing, reorder, (&[], earlier), limits);
    let Search { parts, best, .. } = &search;
    let allowed = best
        .iter()
        .map(|best| best.cost.makespan)
        .max()
        .unwrap_or_default();

    let (mut merger, loosening) = (Merger::new(step_needs), limits.share(3));
    let mut reached = Cost::default();
    for (part, sequence) in parts.iter().zip(best) {
        let part = &*part.relying_on(&sequence.selection);
        let (links, order) = loosen::loosen(part, sequence, allowed, loosening);
        // With fewer orderings it may be shorter too, if the search was cut short.
        reached.makespan = (reached.makespan).max(part.makespan(&part.longest_paths(&order)));
        merger.add_order(&part.subplan, order)?;
        merger.add_links(&part.subplan, &links);
    }
    Ok(search.outcome(merger.finish(), timing, reached))
}

/// The best sequences that were found.
struct Search {
    parts: Vec<Part>,
    best: Vec<Sequence>,
    lower_bound: Cost,
    stop: Option<Stop>,
}

impl Search {
    /// `given` has times at which the actions are known to be able to start, if any, and earlier outcomes.
    fn run(
        step_needs: StepNeeds,
        timing: &Timing,
        reorder: bool,
        given: (&[Time], &[&Outcome]),
        limits: Limits,
    ) -> Self {
        let limits = limits.reserving(FINISHING_PER_NODE * step_needs.steps.hierarchy().node_count);
        let search = |step_needs: StepNeeds, limits: Limits| {
            let parts = Part::all(step_needs, timing);
            let mut best =
                first_sequences(step_needs.steps, &parts, reorder, given, limits.share(2));
            let (lower_bound, stop) = match (&parts[..], &mut best[..]) {
                ([part], [best]) if part.has_windows() => {
                    tardiness::lower(part, best, reorder, limits)
                }
                (parts, best) => shorten(parts, best, reorder, limits),
            };
            Self {
                parts,
                best,
                lower_bound,
                stop,
            }
        };
        let relaxed = step_needs.solve_relaxed(|relaxed| search(relaxed, limits.share(3)));
        let mut found = search(step_needs, limits);
        if let Some(relaxed) = relaxed {
            found.lower_bound = relaxed.lower_bound;
            found.stop = found.stop.max(Some(Stop::Alternatives));
        }
        found
    }

    /// Adds the figures that were `reached`, and what is known of them, to the `merged` orders.
    fn outcome(&self, merged: Outcome, timing: &Timing, reached: Cost) -> Outcome {
        let optimal = self.lower_bound >= reached;
        let measure = |aim| Measure {
            reached: reached.figure(aim),
            lower_bound: self.lower_bound.figure(aim).min(reached.figure(aim)),
        };
        let has_due_dates = timing.windows.as_ref().is_some_and(|own| own.has_due_dates);
        Outcome {
            optimal,
            stop: (!optimal).then(|| self.stop.clone().unwrap_or(Stop::Time)),
            makespan: Some(measure(Aim::Makespan)),
            tardiness: has_due_dates.then(|| measure(Aim::Tardiness)),
            timing: Some(timing.clone()),
            ..merged
        }
    }
}

fn step_needs<'a>(steps: &'a Steps, capacities: &'a [Quantity], reorder: bool) -> StepNeeds<'a> {
    StepNeeds {
        numbers: NumberRule::MetInOverlap(capacities),
        ..StepNeeds::new(steps, reorder)
    }
}

/// The quantities of the objects that several actions may use at a time.
pub(crate) fn capacities(timing: &Timing) -> Vec<Quantity> {
    timing.shared.iter().map(Quantity::of_object).collect()
}

/// For each part, the best sequence that the plan or an earlier outcome gives without a search.
fn first_sequences(
    steps: &Steps,
    parts: &[Part],
    reorder: bool,
    (known, earlier): (&[Time], &[&Outcome]),
    limits: Limits,
) -> Vec<Sequence> {
    let first = |part: &Part| {
        let (mut best, mut other) = (
            start::from_plan(part, reorder, limits),
            start::from_times(part, known),
        );
        // Of two that are equally good, the plan's own sequence stays if it has events.
        if part.events.is_some() {
            std::mem::swap(&mut best, &mut other);
        }
        best.keep_better(other);
        best
    };
    let mut best: Vec<Sequence> = parts.iter().map(first).collect();
    for other in earlier.iter().rev() {
        let is_allowed = reorder || other.order.keeps_sequence();
        if is_allowed && (other.makespan.is_some() || !limits.is_spent()) {
            let starts = start::from_order(steps, parts, &other.order, reorder);
            for (best, start) in best.iter_mut().zip(starts) {
                if let Some(start) = start {
                    best.keep_better(start);
                }
            }
        }
    }
    best
}

/// The makespan of a quick deordering, for steps that are not [on the clock](is_on_clock). With `reorder`,
/// [`schedule`] starts from no more than that. It takes a fixed amount of work and no solver.
pub fn score_makespan(steps: &Steps, timing: &Timing) -> Time {
    let first = |part: &Part| {
        start::from_plan(part, true, Limits::default())
            .cost
            .makespan
    };
    let capacities = capacities(timing);
    let parts = Part::all(step_needs(steps, &capacities, false), timing);
    parts.iter().map(first).max().unwrap_or_default()
}

/// Shortens the `best` sequence of each part. Returns a lower bound on the makespan, and why the search
/// has not reached it. The makespan is the longest of any part, so no part is shortened below another
/// one's bound.
fn shorten(
    parts: &[Part],
    best: &mut [Sequence],
    reorder: bool,
    limits: Limits,
) -> (Cost, Option<Stop>) {
    let mut longest_first: Vec<_> = parts.iter().zip(best).collect();
    longest_first.sort_by_key(|(_, best)| Reverse(best.cost.makespan));
    let (mut floor, mut open, bounding) = (Time::ZERO, Vec::new(), limits.share(2));
    for (part, best) in longest_first {
        if !reorder {
            floor = floor.max(best.least_makespan(part));
        }
        if best.cost.makespan > floor {
            let bounds = Bounds::new(part, reorder, bounding);
            floor = floor.max(bounds.cost.makespan);
            open.push((part, best, bounds, None));
        }
    }
    open.retain(|(_, best, ..)| best.cost.makespan > floor);

    let mut rng = Rng::with_seed(0);
    limits.share_among(&mut open, |(part, best, bounds, stop), limits| {
        let search = ExactSearch {
            part,
            bounds,
            reorder,
            aim: Aim::Makespan,
            most_conflicts: u64::MAX,
            patience: u64::MAX,
            limits,
        };
        *stop = shorten_part(&search, best, &mut floor, &mut rng).err();
        stop.is_none()
    });
    open.retain(|(_, best, ..)| best.cost.makespan > floor);
    let floor = Cost {
        makespan: floor,
        ..Cost::default()
    };
    (floor, open.into_iter().filter_map(|(.., stop)| stop).max())
}

/// Shortens one part until it meets `floor`, which it may raise. The local searches and the solver take
/// turns, and windows help with a part that is large.
fn shorten_part(
    search: &ExactSearch,
    best: &mut Sequence,
    floor: &mut Time,
    rng: &mut Rng,
) -> Result<(), Stop> {
    let ExactSearch { part, limits, .. } = *search;
    // These local searches know no spans.
    let searches_locally = search.reorder && part.events.is_none();
    let (mut tabu, mut genetic, mut failures) = (None, None, 0);
    let mut take_turn = |best: &mut Sequence, floor: Time| {
        if !searches_locally {
            return u64::MAX;
        }
        let known = best.cost.makespan;
        let moves = Tabu::improve(&mut tabu, part, best, floor, limits.share(2))
            + Genetic::improve(&mut genetic, part, best, floor, limits.share(2));
        let has_gained = best.cost.makespan < known;
        failures = if has_gained { 0 } else { failures + 1 };
        1 + moves / MOVES_PER_CONFLICT + failures / FAILURES_PER_CONFLICT
    };
    take_turn(best, *floor);
    if searches_locally && part.subplan.step_count() > FEW_STEPS {
        windows::improve(part, best, *floor, rng, limits.share(2));
    }
    let ending = search.run(best, floor, take_turn);
    if searches_locally && matches!(ending, Err(Stop::Memory(_) | Stop::TooManySteps(_))) {
        while windows::improve(part, best, *floor, rng, limits) {}
    }
    ending
}
