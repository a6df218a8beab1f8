//! Plans forward in time, as a dispatcher would, and improves the schedule one stretch at a time.
//! `docs/shift.md` describes the method.
//!
//! - `timelines`, `stocks` and `situation` hold a node of the search, and `activity` carries out one step in it.
//! - `options` lists the next steps of a job, and `operation` searches among them with the help of `estimate`.
//! - `dispatch` interleaves the operations by a rule that reads each job's `profile`.
//! - `stretch` anneals a part of the result with `moves`.
//! - `guide` starts all this from a plan that is under way.

mod activity;
mod dispatch;
mod estimate;
mod guide;
mod jobs;
mod moves;
mod operation;
mod options;
mod profile;
mod situation;
mod stocks;
mod stretch;
mod timelines;

use dispatch::{Policy, Schedule, dispatch};
pub use guide::Resumption;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::order::Figures;
use htnflex_base::time::Time;
use htnflex_hddl::model::ActionId;
use htnflex_hddl::plan::Plan;
use operation::Taste;
use profile::Profiles;
use situation::{Cost, JobId, Mark, Situation};
use stretch::{Effort, Stretch};

use super::editor::{Editor, SharedModel};
use crate::ids::Id;

/// The most work for one call of the planner, which finds a route.
const ROUTE_WORK: u64 = 400_000;
/// So many rules are tried for a first schedule. A repair tries fewer, since it has other remedies.
const FIRST_TRIES: usize = 40;
const REPAIR_TRIES: usize = 3;
/// The most work for all those tries, with some more for each job.
const FIRST_WORK: u64 = 10_000_000;
const FIRST_WORK_PER_JOB: u64 = 400_000;
/// A stretch has this many operations, and so many more after it are looked at.
const STRETCH: usize = 60;
const MARGIN: usize = 40;
/// The temperature for each move that an operation gets, in units of an operation's mean work. A move
/// changes the makespan less than the tardiness, so that gets a quarter of it.
const HEAT: f64 = 0.0015;
/// The search ends after this much work without a gain, times the numbers of jobs and of operations.
const PATIENCE: u64 = 25_000;

const FIRST_POLICY: Policy = Policy {
    taste: Taste {
        reserve: 0.25,
        thrift: 0.3,
    },
    urgency: 0.05,
    foresight: 1.0,
    most_open: 32.0,
    newcomers: 4.0,
    brevity: 0.0,
    importance: 0.5,
    is_loyal: false,
};

/// Each parameter of a rule, with the values that are tried for it.
type Parameter = (fn(&mut Policy) -> &mut f64, &'static [f64]);
const PARAMETERS: [Parameter; 8] = [
    (|it| &mut it.taste.reserve, &[0.0, 0.1, 0.25, 0.4, 0.6]),
    (|it| &mut it.brevity, &[0.0, 0.3, 1.0]),
    (|it| &mut it.newcomers, &[2.0, 4.0, 12.0]),
    (|it| &mut it.importance, &[0.0, 0.5, 1.5]),
    (|it| &mut it.urgency, &[0.001, 0.05, 0.15, 0.4]),
    (
        |it| &mut it.most_open,
        &[8.0, 12.0, 20.0, 32.0, 64.0, 256.0],
    ),
    (|it| &mut it.foresight, &[1.0, 0.0, -1.0]),
    (|it| &mut it.taste.thrift, &[0.0, 0.3, 1.0, 3.0]),
];

/// A time as a binary number, for estimates.
fn units(time: Time) -> f64 {
    (time.ticks() >> 30) as u64 as f64 * (f64::from(1 << 30) / 1e18)
}

/// One thread's search, with its best schedule.
pub(super) struct ForwardSearch<'m> {
    situation: Situation<'m>,
    profiles: Profiles,
    heeds_due_dates: bool,
    policy: Policy,
    best: Schedule,
}

impl<'m> ForwardSearch<'m> {
    /// Makes a first schedule, perhaps for the rest of a plan that is under way.
    ///
    /// # Errors
    /// If each try gets stuck or misses the goal. The error lists the stuck jobs of the try that had the fewest.
    pub fn new(
        context: &'m SharedModel<'m>,
        resumption: Option<&Resumption>,
        heeds_due_dates: bool,
        (limits, seed): (Limits<'m>, u64),
    ) -> Result<Self, Vec<usize>> {
        let mut editor = Editor::new(context, limits, seed).ok_or_else(Vec::new)?;
        editor.search_work = ROUTE_WORK;
        let mut situation = Situation::first(editor, heeds_due_dates).ok_or_else(Vec::new)?;
        resumption.inspect(|resumption| situation.resume(resumption));
        situation.jobs.closing = situation.closing_jobs();
        let most_work = FIRST_WORK + FIRST_WORK_PER_JOB * situation.progress.len() as u64;
        situation.editor.space.meter.most_work = most_work;
        situation.options.mean_work.is_learning = true;
        let (mut profiles, mut policy) = (situation.profiles(FIRST_POLICY.taste), FIRST_POLICY);
        let (mut found, mut least_stuck) = (None, None::<Vec<usize>>);
        policy.is_loyal = resumption.is_some();
        for _ in 0..resumption.map_or(FIRST_TRIES, |_| REPAIR_TRIES) {
            found = dispatch(&mut situation, &mut profiles, policy);
            let is_stuck =
                |&job: &JobId| !situation.progress[job].is_done && situation.ready(job).is_some();
            let stuck = profiles.keys().filter(is_stuck).map(Id::index).collect();
            least_stuck = least_stuck.into_iter().chain([stuck]).min_by_key(Vec::len);
            if found.is_some() || situation.editor.space.meter.stop.is_some() {
                break;
            }
            policy.is_loyal = false;
            for (parameter, values) in PARAMETERS {
                *parameter(&mut policy) = values[situation.editor.rng.usize(..values.len())];
            }
        }
        if found.is_none() {
            policy = Policy {
                is_loyal: true,
                ..FIRST_POLICY
            };
        }
        // Following the guide is cheap, and must not fail for the work that those tries have spent.
        let meter = &mut situation.editor.space.meter;
        (meter.most_work, meter.stop) = (meter.work + most_work, None);
        let reserves = resumption
            .into_iter()
            .flat_map(|_| [0.0, policy.taste.reserve]);
        let followed = reserves.filter_map(|reserve| situation.follow_guide(policy.taste, reserve));
        let best = followed.chain(found).min_by_key(|schedule| schedule.cost);
        let best = best.ok_or_else(|| least_stuck.unwrap_or_default())?;
        situation.options.mean_work.is_learning = false;
        Ok(Self {
            situation,
            profiles,
            heeds_due_dates,
            policy,
            best,
        })
    }

    fn meter(&mut self) -> &mut Meter<'m> {
        &mut self.situation.editor.space.meter
    }

    /// Tries other values for one parameter of the rule after another, as long as `limits` allow.
    fn vary_policy(&mut self, limits: Limits) {
        for (parameter, values) in PARAMETERS {
            for &value in values.iter().take_while(|_| limits.check().is_ok()) {
                let mut policy = self.policy;
                *parameter(&mut policy) = value;
                let found = dispatch(&mut self.situation, &mut self.profiles, policy);
                if let Some(found) = found.filter(|it| it.cost < self.best.cost) {
                    (self.best, self.policy) = (found, policy);
                }
            }
        }
    }

    /// Anneals each stretch once, with so many `moves` for each operation.
    fn sweep(&mut self, moves: usize) {
        self.situation.rewind(Mark::default());
        let work: Time = self.profiles.iter().map(|it| it.work).sum();
        // A longer annealing has the time to recover from a higher temperature.
        let factor = if self.heeds_due_dates {
            HEAT
        } else {
            HEAT / 4.0
        };
        let heat = factor * moves as f64 * units(work) / self.best.operations.len() as f64;
        let mut stretch = Stretch {
            situation: &mut self.situation,
            profiles: &self.profiles,
            taste: self.policy.taste,
            heeds_due_dates: self.heeds_due_dates,
            marks: vec![Mark::default()],
        };
        let mut start = 0;
        while start < self.best.operations.len()
            && stretch.situation.editor.space.meter.stop.is_none()
        {
            stretch.situation.tidy();
            let horizon = self.best.operations.len().min(start + STRETCH + MARGIN);
            let is_last = horizon == self.best.operations.len();
            let range = start..if is_last { horizon } else { start + STRETCH };
            let rng = &mut stretch.situation.editor.rng;
            // The last stretch decides the makespan, so it gets as many moves as all others together.
            let is_decisive =
                is_last && (!self.heeds_due_dates || self.best.cost.tardiness == Time::ZERO);
            let effort = Effort {
                moves: moves * if is_decisive { horizon } else { range.len() },
                temperature: heat * 8_f64.powf(2.0 * rng.f64() - 1.0),
            };
            start = if is_last {
                usize::MAX
            } else {
                start + rng.usize(STRETCH / 3..STRETCH)
            };
            let found = stretch.improve(&self.best, range, horizon, effort);
            if let Some(found) = found.filter(|it| it.cost <= self.best.cost) {
                self.best = found;
            }
        }
    }

    /// Improves the schedule until it meets `bound`, gains no more, or reaches a limit. Returns whether it was
    /// still gaining at that limit.
    pub fn run(&mut self, bound: Figures, limits: Limits<'m>, most_work: u64) -> bool {
        let meter = self.meter();
        (meter.limits, meter.most_work, meter.stop) = (limits, most_work, None);
        let ideal = Cost {
            makespan: bound.makespan,
            changed: self.best.cost.changed,
            ..Cost::default()
        };
        if self.best.cost > ideal {
            self.vary_policy(limits.share(3));
        }
        let patience = PATIENCE * (self.profiles.len() * self.best.operations.len()) as u64;
        let (mut moves, mut last_gain, mut to_beat) = (3, self.meter().work, self.best.cost);
        while self.meter().stop.is_none() {
            if self.best.cost <= ideal || self.meter().work - last_gain >= patience.max(last_gain) {
                return false;
            }
            self.sweep(moves);
            moves += 3 + moves / 5;
            if self.best.cost.is_well_below(to_beat) {
                (to_beat, last_gain) = (self.best.cost, self.meter().work);
            }
        }
        2 * last_gain >= self.meter().work
    }

    pub fn cost(&self) -> impl Ord + Copy + Send + use<> {
        self.best.cost
    }

    /// The number of actions in the last schedule.
    pub fn actions(&self) -> usize {
        let lines = self.situation.lines.iter();
        lines
            .filter(|line| self.situation.op(line.activity).is_action)
            .count()
    }

    pub fn left_aside(&self) -> impl Iterator<Item = ActionId> {
        self.situation.editor.left_aside()
    }

    /// The plan of the best schedule.
    pub fn plan(&mut self) -> Option<Plan> {
        // The limits may be spent, and carrying out what is known takes no search.
        self.situation.editor.space.meter = Meter::new(Limits::default());
        self.situation.rewind(Mark::default());
        for operation in &self.best.operations {
            self.situation.repeat(operation, self.policy.taste)?;
        }
        Some(self.situation.plan())
    }
}
