//! The work of one thread in one round. It picks a plan to start from, anneals it, and then
//! verifies and scores the best plan that it met.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Figure, Figures, Objective};
use htnflex_hddl::model::ActionId;
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::{VerifiedPlan, verify};

use super::anneal::{Annealer, Episode};
use super::derivation::{self, Lines, PortableLines};
use super::editor::{Editor, SharedModel};
use super::estimate::Estimate;

/// A worker forgets what it has grounded and learnt once that takes more bytes than this. A long
/// plan allows more for each of its lines.
const MAX_BYTES: usize = 256 << 20;
const MAX_BYTES_PER_LINE: usize = 2 << 10;
/// A unit of the planner's work can allocate about this many bytes.
const BYTES_PER_UNIT: usize = 16;
/// The highest chance that an episode starts from a new plan even if that is worse.
const MAX_WORSE_RESTART: f64 = 0.3;

/// The settings of one search for a better plan.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The figure that the search tries to lower.
    pub objective: Objective,
    /// The durations and agents, for the makespan.
    pub time: &'a TimeModel<'a>,
    /// Deorders a plan and returns its figures. A result of `None` rules the plan out.
    pub score: &'a (dyn Fn(&VerifiedPlan) -> Option<Figures> + Sync),
    /// Whether `score` drops the hierarchy's orderings and the methods' preconditions.
    pub ignores_hierarchy: bool,
    /// One seed and one number of threads give one result, unless a limit cuts in.
    pub seed: u64,
    /// The most threads that search at once.
    pub threads: NonZeroUsize,
    /// The most work for each thread: a limit that does not depend on the clock.
    pub work: Option<u64>,
    /// At these limits, the search returns the best plan so far.
    pub limits: Limits<'a>,
}

/// A plan that an episode ended with.
pub(super) struct Candidate {
    pub lines: PortableLines,
    pub estimate: Estimate,
    /// The verified plan and its figures. It is `None` if the verifier or the score refused the
    /// plan.
    pub scored: Option<(VerifiedPlan, Figures)>,
    pub left_aside: BTreeSet<ActionId>,
}

pub(super) struct Worker<'m> {
    context: &'m SharedModel<'m>,
    settings: &'m Settings<'m>,
    /// The limits of the search, with this worker's share of the memory.
    limits: Limits<'m>,
    rng: Rng,
    has_restarted: bool,
    /// How many restarts in a row have brought no better plan. The higher this is, the rarer
    /// restarts get.
    failed_restarts: u32,
    annealer: Option<Annealer<'m>>,
}

impl<'m> Worker<'m> {
    pub fn new(
        context: &'m SharedModel,
        settings: &'m Settings,
        limits: Limits<'m>,
        rng: Rng,
    ) -> Self {
        Self {
            context,
            settings,
            limits,
            rng,
            has_restarted: false,
            failed_restarts: 0,
            annealer: None,
        }
    }

    /// Whether the planner has ever found a whole plan here.
    pub fn has_restarted(&self) -> bool {
        self.has_restarted
    }

    /// Runs one episode of `work` units from `start`. Returns `None` if a limit leaves no room even
    /// to ground `start`.
    pub fn run(&mut self, start: &PortableLines, work: u64, bound: Figures) -> Option<Candidate> {
        // The editor and a search each get a third of the memory. The rest is for tables while they
        // grow.
        let room = self.limits.memory.unwrap_or(u64::MAX) / 3;
        let bytes = room.min((MAX_BYTES + MAX_BYTES_PER_LINE * start.len()) as u64) as usize;
        let kept = self
            .annealer
            .take()
            .filter(|annealer| annealer.editor.can_go_on(bytes / 4 * 3));
        let mut annealer = kept.or_else(|| {
            let editor = Editor::new(self.context, self.limits, self.rng.u64(..))?;
            Some(Annealer::new(editor, self.settings.ignores_hierarchy))
        })?;
        let (began, affordable) = (annealer.work(), (bytes / BYTES_PER_UNIT) as u64);
        annealer.editor.search_work = affordable.min(work / 8);
        annealer.editor.state.rewind(0);
        let start = annealer.editor.adopt(start)?;
        annealer.editor.can_go_on(bytes).then_some(())?;
        let replanned = self.restart(&start, &mut annealer, work, affordable);
        let start = replanned.unwrap_or(start);
        let left = work.saturating_sub(annealer.work() - began);
        let episode = self.episode(start.len(), left, bytes, bound);
        let (lines, estimate) = annealer.run(start, self.settings.objective, episode)?;

        let timed = annealer.in_order_of_time(&lines);
        let (model, ops) = (self.context.model, &annealer.editor.ops);
        let plan = verify(
            model.problem,
            derivation::to_plan(model, ops, timed.as_ref().unwrap_or(&lines)),
        )
        .ok();
        let candidate = Candidate {
            lines: derivation::to_portable(ops, &lines),
            estimate,
            scored: plan.and_then(|plan| (self.settings.score)(&plan).map(|score| (plan, score))),
            left_aside: annealer.editor.left_aside().collect(),
        };
        self.annealer = Some(annealer);
        Some(candidate)
    }

    /// Now and then, this returns a new plan to start from. The plan is better than `start`, unless
    /// the episode has enough `work` to make up for a worse one.
    fn restart(
        &mut self,
        start: &Lines,
        annealer: &mut Annealer,
        work: u64,
        affordable: u64,
    ) -> Option<Lines> {
        let Annealer {
            editor, estimator, ..
        } = annealer;
        let accepts_worse = self.rng.f64() < thoroughness(start.len(), work).min(MAX_WORSE_RESTART);
        if !accepts_worse && self.rng.u32(..4 + self.failed_restarts) >= 4 {
            return None;
        }
        self.failed_restarts += 1;
        let actions = start.iter().filter(|line| editor.ops[line.op].is_action);
        let replanned = editor.replan(actions.count() as u32, affordable.min(work / 2))?;
        self.has_restarted = true;
        let objective = self.settings.objective;
        let mut rank = |lines| Some(estimator.estimate(editor, lines)?.rank(objective));
        let is_better = rank(&replanned)? < rank(start)?;
        if is_better {
            self.failed_restarts = 0;
        }
        (is_better || accepts_worse).then_some(replanned)
    }

    /// Draws the parameters of an episode at random, since no one setting suits all problems. A
    /// short episode gets a low temperature, as it has no time to win back what a high one loses.
    fn episode(&mut self, lines: usize, work: u64, bytes: usize, bound: Figures) -> Episode {
        let mut between = |low: f64, high: f64| low * (high / low).powf(self.rng.f64());
        let objective = self.settings.objective;
        let (path_weight, focus) = match objective.figure() {
            Figure::Orderings => (0.001, 0.2),
            Figure::Makespan | Figure::Tardiness => (between(1.0, 6.0), 0.4),
            Figure::CriticalPath => (between(0.2, 3.0), 0.5),
        };
        let heat = thoroughness(lines, work).powf(0.25).min(1.5) * (1.0 + path_weight / 3.0);
        let (first_temperature, cooling, sorting) = match objective.figure() {
            Figure::Makespan | Figure::Tardiness => (heat * between(0.5, 3.0), 10.0, 0.2),
            Figure::Orderings | Figure::CriticalPath => (heat * between(0.15, 0.7), 5.0, 0.0),
        };
        Episode {
            work,
            bytes,
            first_temperature,
            last_temperature: first_temperature / cooling,
            path_weight,
            focus,
            sorting,
            bound,
        }
    }
}

/// How thoroughly `work` can search around a plan. At 1, each line can try each place dozens of
/// times.
fn thoroughness(lines: usize, work: u64) -> f64 {
    work as f64 / (100.0 * (lines as f64).powi(3))
}
