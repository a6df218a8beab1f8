//! The [`Editor`] holds all that one thread needs to change plans. Its methods are spread over the
//! modules `moves`, `rebind`, `placement`, `overtake`, `repair`, `decompose`, `import` and
//! `restart`.

use std::sync::Arc;

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_hddl::model::ActionId;
use htnflex_hddl::time::TimeModel;

use super::cache::Cache;
use super::numeric::Snapshot;
use super::ops::{Op, OpId, Ops};
use super::resources::Resources;
use super::state::TrailedState;
use crate::chart::Layout;
use crate::compile::{Model, Preference};
use crate::ground::StaticNeeds;
use crate::state_space::{Readings, StateSpace};

/// The problem as all threads read it.
pub(super) struct SharedModel<'m> {
    pub model: &'m Model<'m>,
    pub layout: Arc<Layout>,
    /// The durations and agents. It is `None` unless the objective has times.
    pub time: Option<&'m TimeModel<'m>>,
    pub statics: StaticNeeds,
    pub has_numbers: bool,
}

impl<'m> SharedModel<'m> {
    pub fn new(model: &'m Model<'m>, time: Option<&'m TimeModel<'m>>) -> Self {
        let layout = Arc::new(Layout::new(model, Preference::Inferred));
        Self {
            model,
            statics: StaticNeeds::new(model, &layout.needs).without_repeats(),
            has_numbers: model.problem.has_numbers(),
            layout,
            time,
        }
    }
}

pub(super) struct Editor<'m> {
    pub context: &'m SharedModel<'m>,
    /// The planner's tables. Their meter counts all of the thread's work.
    pub space: StateSpace<'m>,
    pub ops: Ops<'m>,
    pub goal: Op,
    /// The state after the lines that have been carried out so far.
    pub state: TrailedState,
    pub cache: Cache,
    pub rng: Rng,
    /// The most work for one call of the planner.
    pub search_work: u64,
}

impl<'m> Editor<'m> {
    /// Returns `None` if the goal is too large to ground.
    pub fn new(context: &'m SharedModel<'m>, limits: Limits<'m>, seed: u64) -> Option<Self> {
        let mut space = StateSpace::new(context.model, limits);
        let ops = Ops::new(
            context
                .time
                .map(|time| Resources::new(time, context.model.problem)),
        );
        Some(Self {
            context,
            goal: Op::goal(&mut space)?,
            space,
            ops,
            state: TrailedState::new(context.model.fluents.len()),
            cache: Cache::default(),
            rng: Rng::with_seed(seed),
            search_work: 0,
        })
    }

    /// The actions that it has found to lack a duration.
    pub fn left_aside(&self) -> impl Iterator<Item = ActionId> {
        self.ops
            .resources
            .iter()
            .flat_map(|it| &it.left_aside)
            .copied()
    }

    /// Applies `op` to the state if it is applicable, and returns whether it did.
    pub fn apply(&mut self, op: OpId) -> bool {
        self.state.apply(&self.ops[op], &mut self.space.numbers)
    }

    pub fn meets_goal(&self) -> bool {
        self.goal.applies(&Snapshot {
            is_true: |literal| self.state.holds(literal),
            numbers: &self.space.numbers,
            readings: Readings::of(self.state.valuation()),
        })
    }

    /// Whether no limit is reached, and it holds fewer than `bytes`.
    pub fn can_go_on(&self, bytes: usize) -> bool {
        self.space.meter.stop.is_none()
            && self.space.bytes() + self.ops.bytes() + self.cache.bytes() < bytes
    }
}
