//! What the proof works on: the steps and an order of them.

use htnflex_base::ids::{Id, IdVec};
use htnflex_base::lists::Lists;
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::plan::PlanActionId;

use super::flaw::{Flaw, Kind};
use crate::order::Order;
use crate::steps::{AtomId, Literal, StepId, Steps};

/// Each step's literals ascend.
pub(super) struct Claim<'a> {
    pub actions: u32,
    pub node_count: u32,
    /// The order's edges, then those of the hierarchy and of the guards' places.
    pub edges: Vec<(StepId, StepId)>,
    /// How many of them are the order's.
    pub stated: usize,
    pub needs: &'a Lists<Literal, StepId>,
    pub effects: &'a Lists<Literal, PlanActionId>,
    pub momentary: &'a Lists<Literal, PlanActionId>,
    pub agents: Option<&'a Lists<ObjectId, PlanActionId>>,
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
            needs: steps.needs(),
            effects: steps.effects(),
            momentary: steps.momentary(),
            agents,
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
}
