//! Starts a search of any kind, and lets the scheduler treat all alike.

use std::sync::Arc;

use htnflex_base::limits::Limits;

use crate::chart::{Chart, Config, Layout, Subproblem};
use crate::compile::{Model, Preference};
use crate::guided::{self, Guided};
use crate::progress::Progress;
use crate::progression::{self, Progression};
use crate::state_space::StateSpace;

/// How to plan.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    /// The seed for orders of subtasks and for tie-breaks.
    pub seed: u64,
    /// Whether to try fixed orders of unordered subtasks beside the search that interleaves them.
    pub linearize: bool,
    /// The clock can stop a search, but never steers it.
    pub limits: Limits<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Strategy {
    /// A chart search, which does not interleave tasks. The number picks the order of subtasks, as for
    /// [`Preference::nth`].
    Ordered(u64, Config),
    /// A progression search, which may interleave tasks.
    Interleaved(progression::Config),
    /// A search of the ground problem, in the most promising order of subtasks.
    Guided(guided::Config),
}

impl Strategy {
    /// The same search, with its ties broken by `seed`. With seed 0, only a search that asks for it does so
    /// at random, and the others keep to the order of declaration.
    fn seeded(mut self, seed: u64) -> Self {
        let shuffle = match &mut self {
            Self::Ordered(_, config) => &mut config.shuffle,
            Self::Interleaved(config) => &mut config.shuffle,
            Self::Guided(config) => &mut config.shuffle,
        };
        if seed != 0 {
            *shuffle = Some(shuffle.unwrap_or(0) ^ seed);
        }
        self
    }
}

/// What all the searches of one problem share.
pub(super) struct Context<'m> {
    pub model: &'m Model<'m>,
    pub settings: Settings<'m>,
    /// Whether the model is totally ordered.
    pub is_total: bool,
    /// The layout for the most promising order of subtasks.
    pub layout: Arc<Layout>,
}

impl<'m> Context<'m> {
    pub fn new(model: &'m Model<'m>, settings: Settings<'m>) -> Self {
        Self {
            model,
            settings,
            is_total: model.is_totally_ordered(),
            layout: Arc::new(Layout::new(model, Preference::Inferred)),
        }
    }

    /// Whether the most promising order of some method's subtasks is not the one written.
    pub fn reorders_methods(&self) -> bool {
        !self.layout.orders.rules.iter().all(|it| it.is_sorted())
    }

    /// Whether a strategy is of use for this model and these settings.
    pub fn allows(&self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Ordered(..) | Strategy::Guided(_) => self.is_total || self.settings.linearize,
            Strategy::Interleaved(_) => !self.is_total,
        }
    }

    /// Whether there is no plan once the strategy runs out of nodes.
    pub fn is_complete(&self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Ordered(_, config) => self.is_total && !config.is_strict,
            Strategy::Interleaved(_) => true,
            Strategy::Guided(_) => self.is_total,
        }
    }

    pub fn start(&self, strategy: Strategy) -> Run<'m> {
        let mut space = StateSpace::new(self.model, self.settings.limits);
        let search = match strategy.seeded(self.settings.seed) {
            Strategy::Ordered(order, config) => {
                let layout = if order == 0 || self.is_total {
                    self.layout.clone()
                } else {
                    let preference = Preference::nth(order, self.settings.seed);
                    Arc::new(Layout::new(self.model, preference))
                };
                let (whole, order) = (Subproblem::whole(self.model), &layout.orders.root);
                let chart = Chart::new(&mut space, layout.clone(), whole, order, config);
                AnySearch::Ordered(Box::new(chart))
            }
            Strategy::Interleaved(config) => {
                AnySearch::Interleaved(Box::new(Progression::new(&mut space, config)))
            }
            Strategy::Guided(config) => {
                AnySearch::Guided(Box::new(Guided::new(self.layout.clone(), config)))
            }
        };
        Run { space, search }
    }
}

enum AnySearch<'m> {
    Ordered(Box<Chart<'m>>),
    Interleaved(Box<Progression>),
    Guided(Box<Guided>),
}

/// A search under way.
pub(super) struct Run<'m> {
    pub space: StateSpace<'m>,
    search: AnySearch<'m>,
}

impl Run<'_> {
    /// Lets the search do `work` more.
    pub fn advance(&mut self, work: u64) -> Progress {
        let until = self.space.meter.work + work;
        let progress = match &mut self.search {
            AnySearch::Ordered(chart) => chart.run(&mut self.space, until),
            AnySearch::Interleaved(search) => search.run(&mut self.space, until),
            AnySearch::Guided(search) => search.run(&mut self.space, until),
        };
        match (progress, self.space.meter.stop) {
            (Progress::Exhausted, Some(cause)) => Progress::Stopped(cause.into()),
            (progress, _) => progress,
        }
    }

    pub fn bytes(&self) -> usize {
        let search = match &self.search {
            AnySearch::Ordered(chart) => chart.bytes(),
            AnySearch::Interleaved(search) => search.bytes(),
            AnySearch::Guided(search) => search.bytes(),
        };
        search + self.space.bytes()
    }
}
