//! What the proof works on: the steps and an order of them, under one numbering.

use std::borrow::Cow;

use htnflex_hddl::ids::{Id, IdVec, id_vec};
use htnflex_hddl::lists::Lists;
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::parallel;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::steps::{AtomId, Literal, StepId, Steps};

use super::flaw::{Flaw, Kind};
use super::graph::ByStep;
use crate::order::Order;
use crate::union_find::UnionFind;

/// Each step's literals ascend.
pub(super) struct Claim<'a> {
    pub actions: u32,
    pub node_count: u32,
    /// The order's edges, then those of the hierarchy and of the guards' places.
    pub edges: Vec<(StepId, StepId)>,
    /// How many of them are the order's.
    pub stated: usize,
    pub needs: Cow<'a, Lists<Literal, StepId>>,
    pub effects: Cow<'a, Lists<Literal, PlanActionId>>,
    pub momentary: Cow<'a, Lists<Literal, PlanActionId>>,
    pub agents: Option<Cow<'a, Lists<ObjectId, PlanActionId>>>,
    pub goal: Vec<Literal>,
    pub is_initially_true: IdVec<AtomId, bool>,
}

impl<'a> Claim<'a> {
    /// With `agents`, the proof also looks for actions that must not overlap.
    pub fn new(
        steps: &'a Steps,
        order: &Order,
        agents: Option<&'a Lists<ObjectId, PlanActionId>>,
    ) -> Result<Self, Flaw> {
        let actions = steps.action_count();
        let ends = order.edges.iter().flat_map(|(from, to)| [from, to]);
        let places = order.guards.iter();
        let mut named = ends.chain(places.flat_map(|it| it.after.iter().chain(&it.before)));
        if order.guards.len() != steps.guard_count() as usize || named.any(|it| it.0 >= actions) {
            return Err(Flaw(Kind::OtherPlan));
        }
        let stated = order.edges.iter();
        let mut edges: Vec<_> = stated.map(|it| (it.0.into(), it.1.into())).collect();
        edges.extend(&steps.hierarchy().edges);
        for (guard, place) in order.guards.iter_enumerated() {
            let guard = steps.guard_step(guard);
            edges.extend(place.after.iter().map(|&action| (action.into(), guard)));
            edges.extend(place.before.iter().map(|&action| (guard, action.into())));
        }
        let atoms = AtomId::range(steps.literal_count() / 2);
        let is_true = |atom| steps.holds_initially(Literal::of(atom, true));
        Ok(Self {
            actions,
            node_count: steps.hierarchy().node_count,
            edges,
            stated: order.edges.len(),
            needs: Cow::Borrowed(steps.needs()),
            effects: Cow::Borrowed(steps.effects()),
            momentary: Cow::Borrowed(steps.momentary()),
            agents: agents.map(Cow::Borrowed),
            goal: steps.goal().to_vec(),
            is_initially_true: atoms.map(is_true).collect(),
        })
    }

    pub fn step_count(&self) -> u32 {
        self.needs.len() as u32
    }

    pub fn literal_count(&self) -> usize {
        2 * self.is_initially_true.len()
    }

    pub fn holds_initially(&self, literal: Literal) -> bool {
        self.is_initially_true[literal.atom()] == literal.is_positive()
    }

    /// The same claim, with connected steps and their atoms numbered next to each other. Where a
    /// plan interleaves many jobs, that keeps the proof in the cache. `None` if they are so already.
    pub fn renumbered(&self) -> Option<Claim<'static>> {
        let old = self.by_component();
        if old.is_sorted() {
            return None;
        }
        let mut new: ByStep<StepId> = id_vec![StepId(0); old.len()];
        for (number, &step) in (0..).zip(&old) {
            new[step] = StepId(number);
        }
        let steps = &old[..self.needs.len()];
        let actions = old[..self.effects.len()].iter();
        let actions = actions.map(|it| PlanActionId(it.0));
        let ((edges, needs), [effects, momentary]) = parallel::both(
            old.len(),
            || {
                let edges = self.edges.iter().map(|it| (new[it.0], new[it.1]));
                (edges.collect(), self.needs.picked(steps.iter().copied()))
            },
            || [&self.effects, &self.momentary].map(|it| it.picked(actions.clone())),
        );

        let mut atoms: IdVec<AtomId, Option<AtomId>> = id_vec![None; self.is_initially_true.len()];
        let mut is_initially_true = IdVec::new();
        let mut renamed = |it: Literal| {
            let next = || is_initially_true.push_and_get_key(self.is_initially_true[it.atom()]);
            it.with_atom(*atoms[it.atom()].get_or_insert_with(next))
        };
        Some(Claim {
            effects: Cow::Owned(effects.mapped_and_sorted(&mut renamed)),
            momentary: Cow::Owned(momentary.mapped_and_sorted(&mut renamed)),
            needs: Cow::Owned(needs.mapped_and_sorted(&mut renamed)),
            goal: self.goal.iter().copied().map(renamed).collect(),
            agents: (self.agents.as_ref()).map(|it| Cow::Owned(it.picked(actions))),
            edges,
            is_initially_true,
            ..*self
        })
    }

    /// All nodes: the actions, the guards and the others, and each kind one component after the other.
    fn by_component(&self) -> Vec<StepId> {
        let count = self.node_count as usize;
        let mut sets = UnionFind::new(count);
        for &(from, to) in &self.edges {
            sets.union(from, to);
        }
        let mut nodes: Vec<_> = StepId::range(count).map(|it| (sets.find(it), it)).collect();
        let bounds = [0, self.effects.len(), self.needs.len(), count];
        for &[start, end] in bounds.array_windows() {
            nodes[start..end]
                .sort_unstable_by_key(|it| u64::from(it.0.0) << 32 | u64::from(it.1.0));
        }
        nodes.into_iter().map(|it| it.1).collect()
    }
}
