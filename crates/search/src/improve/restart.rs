//! Finds a whole new plan with the built-in planner, so that the annealing can restart from
//! somewhere else.

use htnflex_proof::verify::verify;

use super::derivation::Lines;
use super::editor::Editor;
use super::import;
use crate::chart::{Chart, Config, Subproblem};
use crate::compile::{Orders, Preference};
use crate::heuristic::{ACTION_COST, Weights};
use crate::ids::IdVec;
use crate::progress::Progress;
use crate::progression::{self, Progression};

impl Editor<'_> {
    /// Runs one randomly configured search for at most `work` units. Half of the searches accept
    /// only plans with fewer actions than `length`.
    pub fn replan(&mut self, length: u32, work: u64) -> Option<Lines> {
        let model = self.context.model;
        self.state.rewind(0);
        let until = self.space.meter.work + work;
        let shorter_than = self.rng.bool().then_some(length);
        let progress = if model.is_totally_ordered() || self.rng.u32(..4) > 0 {
            self.search_in_order(shorter_than, until)
        } else {
            self.search_interleaved(shorter_than, until)
        };
        let plan = progress.plan()?;
        (self.space.meter).spend(30 * (plan.actions.len() + plan.tasks.len()));
        let portable = import::verified(model, &verify(model.problem, plan).ok()?);
        self.state.rewind(0);
        self.adopt(&portable)
    }

    fn search_in_order(&mut self, shorter_than: Option<u32>, until: u64) -> Progress {
        let methods = self.method_penalties();
        let (model, rng) = (self.context.model, &mut self.rng);
        let order = Orders::new(model, Preference::Shuffled(rng.u64(..))).root;

        // Small random costs on the objects lead to other plans of about the same length.
        let disliked = model.problem.objects.len() * usize::from(shorter_than.is_none());
        let objects: IdVec<_, _> = (0..disliked).map(|_| rng.u32(..ACTION_COST / 4)).collect();
        let mut subproblem = Subproblem::whole(model);
        subproblem.state = self.state.share(&mut self.space);
        (subproblem.bias.objects, subproblem.bias.methods) = (&objects, &methods);
        let (rest, is_goal_driven) = (rng.u32(1..4), !subproblem.goals.is_empty() && rng.bool());
        let config = Config {
            weights: Weights {
                spent: 1,
                rest,
                landmarks: 2 * rest,
                repeats: u32::from(is_goal_driven),
                ..Weights::NONE
            },
            looks_ahead: is_goal_driven,
            is_strict: is_goal_driven,
            beam: Some(shorter_than.map_or(1, |_| 1 << rng.u32(..6))),
            shuffle: Some(rng.u64(..)),
            shorter_than,
            ..Config::default()
        };
        let layout = self.context.layout.clone();
        Chart::new(&mut self.space, layout, subproblem, &order, config).run(&mut self.space, until)
    }

    fn search_interleaved(&mut self, shorter_than: Option<u32>, until: u64) -> Progress {
        let config = progression::Config {
            weights: Weights {
                spent: self.rng.u32(..2),
                rest: 2,
                landmarks: 2,
                repeats: self.rng.u32(..2),
                ..Weights::NONE
            },
            keeps_threads: self.rng.bool(),
            shuffle: Some(self.rng.u64(..)),
            shorter_than,
        };
        Progression::new(&mut self.space, config).run(&mut self.space, until)
    }
}
