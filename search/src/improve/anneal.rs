//! One episode of simulated annealing over plans.

use super::estimate::Estimator;
use super::moves::{Change, Current, Move};
use super::repair::Draft;
use super::script::Line;
use super::tuner::Tuner;
use super::workshop::Workshop;
use super::{Figures, Objective};

/// How an episode goes. Temperatures are in about the cost of one more action.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub work: u64,
    /// The episode ends early once the workshop holds this much.
    pub bytes: usize,
    pub first_temperature: f64,
    pub last_temperature: f64,
    /// What an action on the critical path costs beside its orderings.
    pub path_weight: f64,
    /// The share of edits that start from the critical path.
    pub focus: f64,
}

pub(super) struct Annealer<'m> {
    pub shop: Workshop<'m>,
    pub estimator: Estimator,
    tuner: Tuner,
    current: Current,
    /// The plan between the two halves of a trade.
    halfway: Current,
    draft: Draft,
    candidate: Vec<Line>,
}

impl<'m> Annealer<'m> {
    pub fn new(shop: Workshop<'m>, is_classical: bool) -> Self {
        Self {
            shop,
            estimator: Estimator::new(is_classical),
            tuner: Tuner::default(),
            current: Current::default(),
            halfway: Current::default(),
            draft: Draft::default(),
            candidate: Vec::new(),
        }
    }

    /// The best plan on the way from `start`, and its estimate.
    pub fn run(
        &mut self,
        start: Vec<Line>,
        objective: Objective,
        schedule: Schedule,
    ) -> Option<(Vec<Line>, Figures)> {
        let figures = self.estimator.estimate(&mut self.shop, &start)?;
        let mut best = (start.clone(), figures);
        self.candidate = start;
        self.accept();
        self.tuner.fade();
        let actions = self.estimator.actions().max(1);
        let action_cost = (2.0 * figures.orderings as f64 / actions as f64).max(1.0);
        let energy = |figures: Figures| {
            figures.orderings as f64 / action_cost
                + schedule.path_weight * f64::from(figures.critical_path)
        };
        let (mut level, began) = (energy(figures), self.work());
        while self.work() - began < schedule.work && self.shop.can_go_on(schedule.bytes) {
            let index = self.shop.pick_line(&self.current, schedule.focus);
            let chosen = self.shop.pick_move(&self.current.script, index);
            let Some(chosen) = chosen.filter(|it| self.tuner.allows(it, &mut self.shop.rng)) else {
                continue;
            };
            let (before, old_level) = (self.work(), level);
            if let Some(figures) = self.propose(index, chosen) {
                let progress = (before - began) as f64 / schedule.work as f64;
                let temperature = schedule.first_temperature
                    + progress * (schedule.last_temperature - schedule.first_temperature);
                if objective.rank(figures) <= objective.rank(best.1) {
                    best.0.clone_from(&self.candidate);
                    best.1 = figures;
                }
                if energy(figures) <= level - temperature * self.shop.rng.f64().ln() {
                    level = energy(figures);
                    self.accept();
                }
            }
            self.tuner
                .record(chosen, self.work() - before, level < old_level);
        }
        Some(best)
    }

    pub fn work(&self) -> u64 {
        self.shop.world.meter.work
    }

    /// Makes the move into `candidate`. `None` if it leads to no other plan.
    fn propose(&mut self, index: u32, chosen: Move) -> Option<Figures> {
        let (shop, draft, lines) = (&mut self.shop, &mut self.draft, &mut self.candidate);
        shop.draft(&self.current, (index, chosen), None, draft)?;
        shop.repair(&self.current.script, draft, lines)
            .then_some(())?;
        if let Change::Trade(variable) = chosen.change {
            let (given, taken) = (draft.wish.without_object, draft.wish.with_object?);
            self.halfway.script.assign(&shop.ops, lines);
            let script = &self.halfway.script;
            let partner = shop.pick_partner(script, (chosen.rule, variable), taken)?;
            shop.draft(&self.halfway, (partner, chosen), given, draft)?;
            shop.repair(script, draft, lines).then_some(())?;
        }
        (*lines != self.current.script.lines).then_some(())?;
        self.estimator.estimate(shop, lines)
    }

    /// Goes on from `candidate`, which was the last to be estimated.
    fn accept(&mut self) {
        let (shop, current) = (&mut self.shop, &mut self.current);
        current.assign(shop, &self.candidate, self.estimator.chain());
    }
}
