//! The two kinds of search behind one face.

use std::sync::Arc;

use crate::chart::{Bias, Chart, Job, Layout, Tactic};
use crate::compile::{Literal, Model, Preference};
use crate::engine::Settings;
use crate::interleave::{Interleaving, Weights};
use crate::search::Progress;
use crate::world::{State, World};

#[derive(Clone, Copy, Debug)]
pub(super) enum Strategy {
    /// Without interleaving, in the order that [`Preference::nth`] gives this number.
    Ordered(u64, Tactic),
    Interleaved(Weights),
}

/// What all the searches of one problem share.
pub(super) struct Context<'m> {
    pub model: &'m Model<'m>,
    pub settings: Settings<'m>,
    pub is_total: bool,
    /// Of the most promising order.
    pub layout: Arc<Layout>,
    goals: &'m [Literal],
}

impl<'m> Context<'m> {
    pub fn new(model: &'m Model<'m>, goals: &'m [Literal], settings: Settings<'m>) -> Self {
        Self {
            model,
            settings,
            is_total: model.is_totally_ordered(),
            layout: Arc::new(Layout::new(model, Preference::Inferred)),
            goals,
        }
    }

    pub fn allows(&self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Ordered(..) => self.is_total || self.settings.linearize,
            Strategy::Interleaved(_) => !self.is_total,
        }
    }

    /// Whether there is no plan once the strategy runs out of nodes.
    pub fn is_complete(&self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Ordered(_, tactic) => self.is_total && !tactic.is_strict,
            Strategy::Interleaved(_) => true,
        }
    }

    /// The whole problem, for the chart search.
    pub fn job(&self) -> Job<'m> {
        Job {
            model: self.model,
            root: &self.model.root,
            state: State::INITIAL,
            goals: self.goals,
            is_whole: true,
            end: None,
            bias: Bias::default(),
        }
    }

    pub fn start(&self, strategy: Strategy) -> Run<'m> {
        let mut world = World::new(self.model, self.settings.limits);
        let search = match strategy {
            Strategy::Ordered(order, tactic) => {
                let layout = if order == 0 || self.is_total {
                    self.layout.clone()
                } else {
                    let preference = Preference::nth(order, self.settings.seed);
                    Arc::new(Layout::new(self.model, preference))
                };
                let job = self.job();
                let chart = Chart::new(&mut world, layout.clone(), job, &layout.root_order, tactic);
                Search::Ordered(Box::new(chart))
            }
            Strategy::Interleaved(weights) => {
                Search::Interleaved(Box::new(Interleaving::new(&mut world, weights)))
            }
        };
        Run { world, search }
    }
}

enum Search<'m> {
    Ordered(Box<Chart<'m>>),
    Interleaved(Box<Interleaving>),
}

/// A search under way.
pub(super) struct Run<'m> {
    pub world: World<'m>,
    search: Search<'m>,
}

impl Run<'_> {
    pub fn advance(&mut self, work: u64) -> Progress {
        let until = self.world.meter.work + work;
        let progress = match &mut self.search {
            Search::Ordered(chart) => chart.run(&mut self.world, until),
            Search::Interleaved(search) => search.run(&mut self.world, until),
        };
        match (progress, self.world.meter.stop) {
            (Progress::Exhausted, Some(failure)) => Progress::Stopped(failure),
            (progress, _) => progress,
        }
    }

    pub fn bytes(&self) -> usize {
        let search = match &self.search {
            Search::Ordered(chart) => chart.bytes(),
            Search::Interleaved(search) => search.bytes(),
        };
        search + self.world.bytes()
    }
}
