//! What one thread does in one round: pick a start, anneal, then verify and score the outcome.

use fastrand::Rng;
use htnflex_hddl::verify::{VerifiedPlan, verify};

use super::anneal::{Annealer, Schedule};
use super::script::{self, Line, Spelled};
use super::workshop::{Context, Workshop};
use super::{Figures, Objective, Settings};
use htnflex_hddl::limits::Limits;

/// A lane forgets what it has grounded and learnt once that takes more than this.
const MAX_BYTES: usize = 256 << 20;
const MAX_BYTES_A_LINE: usize = 2 << 10;
/// About what a unit of the planner's work can allocate.
const BYTES_A_UNIT: usize = 16;
/// The highest chance that an episode starts from a fresh plan even if that is worse.
const MAX_BOLDNESS: f64 = 0.3;

/// A plan that an episode ended with.
pub(super) struct Find {
    pub lines: Vec<Spelled>,
    pub estimate: Figures,
    /// `None` if the verifier or the score refused it.
    pub scored: Option<(VerifiedPlan, Figures)>,
}

pub(super) struct Lane<'m> {
    context: &'m Context<'m>,
    settings: &'m Settings<'m>,
    /// With the lane's share of the memory.
    limits: Limits<'m>,
    rng: Rng,
    has_restarted: bool,
    /// How many in a row have brought no better plan. The more, the rarer they get.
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
            has_restarted: false,
            vain_restarts: 0,
            annealer: None,
        }
    }

    /// Whether the planner has ever found a whole plan here.
    pub fn has_restarted(&self) -> bool {
        self.has_restarted
    }

    /// `None` if a limit leaves no room even to take up `start`.
    pub fn run(&mut self, start: &[Spelled], work: u64) -> Option<Find> {
        // A third each for the workshop and for a search, and the rest for tables as they grow.
        let room = self.limits.memory.unwrap_or(u64::MAX) / 3;
        let bytes = room.min((MAX_BYTES + MAX_BYTES_A_LINE * start.len()) as u64) as usize;
        let kept = self
            .annealer
            .take()
            .filter(|it| it.shop.can_go_on(bytes / 4 * 3));
        let mut annealer = kept.or_else(|| {
            let shop = Workshop::new(self.context, self.limits, self.rng.u64(..))?;
            Some(Annealer::new(shop, self.settings.ignores_hierarchy))
        })?;
        let (began, affordable) = (annealer.work(), (bytes / BYTES_A_UNIT) as u64);
        annealer.shop.search_work = affordable.min(work / 8);
        annealer.shop.state.rewind(0);
        let start = annealer.shop.adopt(start)?;
        annealer.shop.can_go_on(bytes).then_some(())?;
        let fresh = self.restart(&start, &mut annealer, work, affordable);
        let start = fresh.unwrap_or(start);
        let left = work.saturating_sub(annealer.work() - began);
        let schedule = self.schedule(start.len(), left, bytes);
        let (lines, estimate) = annealer.run(start, self.settings.objective, schedule)?;

        let (model, ops) = (self.context.model, &annealer.shop.ops);
        let plan = verify(model.problem, script::to_plan(model, ops, &lines)).ok();
        let find = Find {
            lines: script::spell(ops, &lines),
            estimate,
            scored: plan.and_then(|plan| (self.settings.score)(&plan).map(|it| (plan, it))),
        };
        self.annealer = Some(annealer);
        Some(find)
    }

    /// At times a fresh plan: one that is better than `start`, or any if the episode's `work` can
    /// make up for a worse one.
    fn restart(
        &mut self,
        start: &[Line],
        annealer: &mut Annealer,
        work: u64,
        affordable: u64,
    ) -> Option<Vec<Line>> {
        let Annealer {
            shop, estimator, ..
        } = annealer;
        let is_bold = self.rng.f64() < depth(start.len(), work).min(MAX_BOLDNESS);
        if !is_bold && self.rng.u32(..4 + self.vain_restarts) >= 4 {
            return None;
        }
        self.vain_restarts += 1;
        let actions = start.iter().filter(|line| shop.ops[line.op].is_action);
        let fresh = shop.plan_afresh(actions.count() as u32, affordable.min(work / 2))?;
        self.has_restarted = true;
        let objective = self.settings.objective;
        let mut rank = |lines| Some(objective.rank(estimator.estimate(shop, lines)?));
        let is_better = rank(&fresh)? < rank(start)?;
        if is_better {
            self.vain_restarts = 0;
        }
        (is_better || is_bold).then_some(fresh)
    }

    /// Drawn at random, since no one schedule suits all problems. A short episode stays cool, as it
    /// has no time to win back what heat loses.
    fn schedule(&mut self, lines: usize, work: u64, bytes: usize) -> Schedule {
        let mut between = |low: f64, high: f64| low * (high / low).powf(self.rng.f64());
        let (path_weight, focus) = match self.settings.objective {
            Objective::Orderings => (0.001, 0.2),
            Objective::CriticalPath => (between(0.2, 3.0), 0.5),
        };
        let heat = depth(lines, work).powf(0.25).min(1.5) * (1.0 + path_weight / 3.0);
        let first_temperature = heat * between(0.15, 0.7);
        Schedule {
            work,
            bytes,
            first_temperature,
            last_temperature: first_temperature / 5.0,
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
