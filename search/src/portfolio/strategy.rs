//! The searches of the portfolio behind one face.

use std::sync::Arc;

use crate::chart::{Bias, Chart, Job, Layout, Tactic};
use crate::compile::{Literal, Model};
use crate::interleave::{Interleaving, Weights};
use crate::meter::Limits;
use crate::search::Progress;
use crate::world::{State, World};

#[derive(Clone, Copy, Debug)]
pub(super) enum Strategy {
    /// Without interleaving, in the order with this number.
    Ordered(u64, Tactic),
    Interleaved(Weights),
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

impl<'m> Run<'m> {
    pub fn ordered(
        model: &'m Model<'m>,
        goals: &'m [Literal],
        layout: Arc<Layout>,
        tactic: Tactic,
        limits: Limits<'m>,
    ) -> Self {
        let mut world = World::new(model, limits);
        let order = layout.root_order.clone();
        let job = Job {
            model,
            root: &model.root,
            state: State::INITIAL,
            goals,
            is_whole: true,
            bias: Bias::default(),
        };
        let chart = Chart::new(&mut world, layout, job, &order, tactic);
        let search = Search::Ordered(Box::new(chart));
        Self { world, search }
    }

    pub fn interleaved(model: &'m Model<'m>, weights: Weights, limits: Limits<'m>) -> Self {
        let mut world = World::new(model, limits);
        let search = Search::Interleaved(Box::new(Interleaving::new(&mut world, weights)));
        Self { world, search }
    }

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
        self.world.bytes()
            + match &self.search {
                Search::Ordered(chart) => chart.bytes(),
                Search::Interleaved(search) => search.bytes(),
            }
    }
}
