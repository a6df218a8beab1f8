//! What one thread keeps while it edits plans.

use std::sync::Arc;

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_hddl::model::ActionId;
use htnflex_hddl::time::TimeModel;
use rustc_hash::FxHashSet;

use super::cache::Cache;
use super::condition::GroundCondition;
use super::ops::Ops;
use super::resources::Resources;
use super::state::TrailedState;
use crate::chart::Layout;
use crate::compile::{Literal, Model, Preference, Rule};
use crate::ids::RuleId;
use crate::state_space::StateSpace;

/// The problem as all threads read it.
pub(super) struct SharedModel<'m> {
    pub model: &'m Model<'m>,
    pub layout: Arc<Layout>,
    /// `None` unless the objective is the makespan.
    pub time: Option<&'m TimeModel<'m>>,
    /// For each rule and then the initial network, static literals that it or its subtasks need.
    statics: Vec<Vec<Literal>>,
}

impl<'m> SharedModel<'m> {
    pub fn new(model: &'m Model<'m>, time: Option<&'m TimeModel<'m>>) -> Self {
        let layout = Arc::new(Layout::new(model, Preference::Inferred));
        let statics = |rule: &Rule| {
            let all = layout.needs.within(rule);
            let mut seen = FxHashSet::default();
            all.filter(|it| !it.is_fluent && seen.insert(it.clone()))
                .collect()
        };
        let rules = model.rules.iter().chain([&model.root]);
        Self {
            model,
            statics: rules.map(statics).collect(),
            layout,
            time,
        }
    }

    pub fn statics(&self, rule: RuleId) -> &[Literal] {
        &self.statics[rule.index().min(self.model.rules.len())]
    }
}

pub(super) struct Editor<'m> {
    pub context: &'m SharedModel<'m>,
    /// Its meter counts all of the thread's work.
    pub space: StateSpace<'m>,
    pub ops: Ops<'m>,
    pub goal: GroundCondition,
    pub state: TrailedState,
    pub cache: Cache,
    pub rng: Rng,
    /// The most work for one call of the planner.
    pub search_work: u64,
}

impl<'m> Editor<'m> {
    /// `None` if the goal is too large to ground.
    pub fn new(context: &'m SharedModel<'m>, limits: Limits<'m>, seed: u64) -> Option<Self> {
        let mut space = StateSpace::new(context.model, limits);
        let objects = context.model.problem.objects.len();
        let mut ops = Ops::new(context.time.map(|time| Resources::new(time, objects)));
        Some(Self {
            context,
            goal: ops.goal(&mut space)?,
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

    pub fn meets_goal(&self) -> bool {
        self.goal.holds(&|literal| self.state.holds(literal))
    }

    /// Whether no limit is reached, and it holds fewer than `bytes`.
    pub fn can_go_on(&self, bytes: usize) -> bool {
        self.space.meter.stop.is_none()
            && self.space.bytes() + self.ops.bytes() + self.cache.bytes() < bytes
    }
}
