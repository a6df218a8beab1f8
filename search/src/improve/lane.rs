//! What one thread does in one round: pick a start, anneal, then verify and score the outcome.

use fastrand::Rng;
use htnflex_hddl::verify::{VerifiedPlan, verify};

use super::anneal::{Annealer, Schedule, knob};
use super::script::{self, Line, Spelled};
use super::workshop::{Context, Workshop};
use super::{Figures, Objective, Settings};
use crate::meter::Limits;

/// A lane forgets what it has grounded and learnt once that takes more than this.
const MAX_BYTES: u64 = 256 << 20;
/// About what a unit of the planner's work can allocate.
const BYTES_A_UNIT: u64 = 16;

/// A plan that an episode ended with.
pub(super) struct Find {
    pub lines: Vec<Spelled>,
    pub estimate: Figures,
    /// `None` if the verifier refused it.
    pub scored: Option<(VerifiedPlan, Figures)>,
}

pub(super) struct Lane<'m> {
    context: &'m Context<'m>,
    settings: &'m Settings<'m>,
    /// With the lane's share of the memory.
    limits: Limits<'m>,
    rng: Rng,
    /// The more there have been, the rarer they get.
    vain_restarts: u32,
    annealer: Option<Annealer<'m>>,
}

impl<'m> Lane<'m> {
    pub fn new(context: &'m Context, settings: &'m Settings, limits: Limits<'m>, rng: Rng) -> Self {
        Self {
            context,
            settings,
            limits,
            rng,
            vain_restarts: 0,
            annealer: None,
        }
    }

    /// `None` if a limit leaves no room even to take up `start`.
    pub fn run(&mut self, start: &[Spelled], work: u64) -> Option<Find> {
        let room = self.limits.memory.unwrap_or(u64::MAX) / 3;
        let is_usable = |annealer: &Annealer| {
            annealer.shop.world.meter.stop.is_none()
                && (annealer.shop.bytes() as u64) < room.min(MAX_BYTES)
        };
        let mut annealer = self.annealer.take().filter(is_usable).or_else(|| {
            let shop = Workshop::new(self.context, self.limits, self.rng.u64(..))?;
            Some(Annealer::new(shop, self.settings.ignores_hierarchy))
        })?;
        let (began, most) = (annealer.work(), room / BYTES_A_UNIT);
        annealer.shop.search_work = most.min(work / knob("SW", 8.0) as u64);
        annealer.shop.state.rewind(0);
        let mut start = annealer.shop.adopt(start)?;
        let is_bold = self.rng.f64() < depth(start.len(), work).min(knob("R", 0.3));
        if is_bold || self.rng.u32(..4 + self.vain_restarts) < 4 {
            let fresh = self.restart(&start, &mut annealer, most.min(work / 2), is_bold);
            self.vain_restarts = fresh.as_ref().map_or(self.vain_restarts + 1, |_| 0);
            start = fresh.unwrap_or(start);
        }
        let schedule = self.schedule(start.len(), work.saturating_sub(annealer.work() - began));
        let (lines, estimate) = annealer.run(start, self.settings.objective, schedule)?;

        let (model, ops) = (self.context.model, &annealer.shop.ops);
        let plan = verify(model.problem, script::to_plan(model, ops, &lines)).ok();
        let find = Find {
            lines: script::spell(ops, &lines),
            estimate,
            scored: plan.and_then(|plan| (self.settings.score)(&plan).map(|it| (plan, it))),
        };
        if knob("V", 0.0) > 0.0 {
            eprintln!(
                "work {work} t {:.3} pw {:.2} {:?} {:?} MB {}",
                schedule.first_temperature,
                schedule.path_weight,
                estimate,
                find.scored.as_ref().map(|it| it.1),
                annealer.shop.bytes() >> 20
            );
        }
        self.annealer = Some(annealer);
        Some(find)
    }

    /// A fresh plan, if it is better than `start` or the episode `is_bold`.
    fn restart(
        &self,
        start: &[Line],
        annealer: &mut Annealer,
        work: u64,
        is_bold: bool,
    ) -> Option<Vec<Line>> {
        let Annealer {
            shop, estimator, ..
        } = annealer;
        let actions = start
            .iter()
            .filter(|line| shop.ops[line.op].is_action)
            .count();
        let fresh = shop.plan_afresh(actions as u32, work)?;
        let mut rank = |lines| {
            Some(
                self.settings
                    .objective
                    .rank(estimator.estimate(shop, lines)?),
            )
        };
        (is_bold || rank(&fresh)? < rank(start)?).then_some(fresh)
    }

    /// Drawn at random, since no one schedule suits all problems.
    fn schedule(&mut self, lines: usize, work: u64) -> Schedule {
        let mut between = |low: f64, high: f64| low * (high / low).powf(self.rng.f64());
        let (path_weight, focus) = match self.settings.objective {
            Objective::Orderings => (0.001, 0.2),
            Objective::CriticalPath => (between(knob("PL", 0.3), knob("PH", 4.0)), 0.5),
        };
        let heat = depth(lines, work).powf(knob("E", 0.25)).min(1.0) * (1.0 + path_weight / 3.0);
        let first_temperature = heat * between(knob("TL", 0.15), knob("TH", 0.7));
        Schedule {
            work,
            first_temperature,
            last_temperature: first_temperature / knob("C", 5.0),
            path_weight,
            focus,
        }
    }
}

/// How thoroughly `work` can search around a script. At 1, each line can try each place dozens of
/// times.
fn depth(lines: usize, work: u64) -> f64 {
    work as f64 / (100.0 * (lines as f64).powi(3))
}
