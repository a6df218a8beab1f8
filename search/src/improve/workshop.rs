//! What one thread keeps while it edits plans.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::condition::Condition;
use super::library::Library;
use super::ops::Ops;
use super::state::State;
use crate::chart::Layout;
use crate::compile::{Literal, Model, Needs, Orders, Preference, Rule, literals};
use crate::world::World;
use htnflex_hddl::limits::Limits;

/// The problem as all threads read it.
pub(super) struct Context<'m> {
    pub model: &'m Model<'m>,
    pub layout: Arc<Layout>,
    /// The orders of the layout.
    pub orders: Orders,
    /// For each rule and then the initial network, static literals that it or its subtasks need.
    statics: Vec<Vec<Literal>>,
}

impl<'m> Context<'m> {
    pub fn new(model: &'m Model<'m>) -> Self {
        let orders = Orders::new(model, Preference::Inferred);
        let needs = Needs::infer(model, &orders);
        let statics = |rule: &Rule| {
            let inner = rule.calls.iter().flat_map(|call| needs.of(call));
            let all = literals(&rule.conditions).cloned().chain(inner);
            let mut seen = FxHashSet::default();
            all.filter(|it| !it.is_fluent && seen.insert(it.clone()))
                .collect()
        };
        Self {
            model,
            layout: Arc::new(Layout::new(model, Preference::Inferred)),
            statics: model
                .rules
                .iter()
                .chain([&model.root])
                .map(statics)
                .collect(),
            orders,
        }
    }

    pub fn statics(&self, rule: u32) -> &[Literal] {
        &self.statics[(rule as usize).min(self.model.rules.len())]
    }
}

pub(super) struct Workshop<'m> {
    pub context: &'m Context<'m>,
    /// Its meter counts all of the thread's work.
    pub world: World<'m>,
    pub ops: Ops,
    pub goal: Condition,
    pub state: State,
    pub library: Library,
    pub rng: Rng,
    /// The most work for one call of the planner.
    pub search_work: u64,
}

impl<'m> Workshop<'m> {
    /// `None` if the goal is too large to ground.
    pub fn new(context: &'m Context<'m>, limits: Limits<'m>, seed: u64) -> Option<Self> {
        let mut world = World::new(context.model, limits);
        let mut ops = Ops::default();
        Some(Self {
            context,
            goal: ops.goal(&mut world)?,
            world,
            ops,
            state: State::new(context.model.fluents.len()),
            library: Library::default(),
            rng: Rng::with_seed(seed),
            search_work: 0,
        })
    }

    pub fn meets_goal(&self) -> bool {
        self.goal.holds(&|literal| self.state.holds(literal))
    }

    /// Whether no limit is reached, and it holds fewer than `bytes`.
    pub fn can_go_on(&self, bytes: usize) -> bool {
        self.world.meter.stop.is_none()
            && self.world.bytes() + self.ops.bytes() + self.library.bytes() < bytes
    }
}
