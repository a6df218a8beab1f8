//! A subplan: the part of a plan that one search works on.
//!
//! The needs of a step are its *core*, which always counts, and the needs of each alternative of its
//! disjunctions. Those are *optional*, and count only if their alternative is selected.

use std::borrow::Cow;
use std::ops::Range;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::{AtomId, Conjunction, Disjunction, Literal, Quantity, StepId};

use crate::graph::Edges;
use crate::ids::{ByNode, DisjunctionId, NeedId, NodeId};

/// For each disjunction, the number of the alternative that is relied on.
pub(crate) type Selection = IdVec<DisjunctionId, u32>;

/// Some of a plan's steps, numbered afresh: the actions in the plan's order, then the guards, then
/// the hierarchy's other nodes. Atoms are numbered afresh too.
#[derive(Clone, Default)]
pub(crate) struct Subplan {
    pub action_count: u32,
    pub node_count: u32,
    /// Each step's number in the whole plan.
    pub steps: ByNode<StepId>,
    /// All edges into a node come before any edge out of it.
    pub hierarchy: Vec<(NodeId, NodeId)>,
    /// The needs of each step, and then those of the goal. A list has the core, and then each
    /// alternative in turn.
    pub needs: Lists<Literal, NodeId>,
    /// The alternative that each need belongs to, or `None` for the core. The list ends with the last
    /// optional need.
    pub alternatives: IdVec<NeedId, Option<Alternative>>,
    /// How many alternatives each disjunction has.
    pub disjunctions: IdVec<DisjunctionId, u32>,
    /// The literals that each action makes true.
    pub effects: Lists<Literal, NodeId>,
    /// For each step, the most actions that can come before it.
    pub latest_positions: ByNode<u32>,
    /// For each atom, the literal that holds initially, as the whole plan numbers it.
    pub initial: IdVec<AtomId, Literal>,
    /// The quantities whose needs are lower bounds. The steps of their users are nodes of the subplan.
    pub quantities: Vec<Quantity>,
}

/// One literal that one step or the goal needs.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    /// The step that has the need, or `None` for the goal.
    pub consumer: Option<NodeId>,
    pub literal: Literal,
    /// The alternative that must be selected for the need to count, if the need is optional.
    pub alternative: Option<Alternative>,
}

/// One way to meet a disjunction. The alternative with the number 0 holds in the plan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Alternative {
    pub disjunction: DisjunctionId,
    pub number: u32,
}

impl Need {
    pub fn is_core(&self) -> bool {
        self.alternative.is_none()
    }

    /// Whether the need must be met under `selection`.
    pub fn counts_in(&self, selection: &Selection) -> bool {
        (self.alternative).is_none_or(|own| selection[own.disjunction] == own.number)
    }
}

impl Subplan {
    /// Makes `edges`, which include the hierarchy, the orderings that every search must keep.
    pub fn fix(&mut self, edges: &Edges) {
        let dag = edges.finish();
        let outgoing = |&from: &NodeId| dag.successors[from].iter().map(move |&to| (from, to));
        self.hierarchy = dag.order.iter().flat_map(outgoing).collect();
        self.node_count = edges.node_count;
    }

    pub fn step_count(&self) -> u32 {
        self.steps.len() as u32
    }

    pub fn is_action(&self, node: NodeId) -> bool {
        node.0 < self.action_count
    }

    pub fn is_step(&self, node: NodeId) -> bool {
        node.0 < self.step_count()
    }

    pub fn is_guard(&self, node: NodeId) -> bool {
        self.guards().contains(&node)
    }

    pub fn actions(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.action_count).map(NodeId)
    }

    pub fn guards(&self) -> Range<NodeId> {
        NodeId(self.action_count)..self.steps.next_key()
    }

    pub fn literal_count(&self) -> usize {
        self.initial.len() * 2
    }

    pub fn holds_initially(&self, literal: Literal) -> bool {
        self.initial[literal.atom()].is_positive() == literal.is_positive()
    }

    pub fn original_action(&self, action: NodeId) -> PlanActionId {
        PlanActionId(self.steps[action].0)
    }

    pub fn original_literal(&self, literal: Literal) -> Literal {
        literal.with_atom(self.initial[literal.atom()].atom())
    }

    pub fn all_needs(&self) -> impl Iterator<Item = Need> + Clone {
        NodeId::range(self.needs.len()).flat_map(|step| self.needs_of(step).map(|(_, need)| need))
    }

    /// The needs of a step, or those of the goal, which is numbered after the steps.
    pub fn needs_of(&self, step: NodeId) -> impl Iterator<Item = (NeedId, Need)> + Clone {
        let consumer = self.is_step(step).then_some(step);
        self.needs.span(step).map(move |index| {
            let need = Need {
                consumer,
                literal: self.needs.items()[index],
                alternative: self.alternatives.raw.get(index).copied().flatten(),
            };
            (NeedId::new(index), need)
        })
    }

    /// The literals that the step needs whichever alternatives are selected.
    pub fn core(&self, step: NodeId) -> &[Literal] {
        let count = self
            .needs_of(step)
            .take_while(|(_, need)| need.is_core())
            .count();
        &self.needs[step][..count]
    }

    /// Adds the needs of the next step, or of the goal.
    pub fn push_needs<'a>(
        &mut self,
        core: &[Literal],
        disjunctions: impl IntoIterator<Item = &'a Disjunction>,
        localize: impl Fn(&Literal) -> Literal,
    ) {
        let mut optional = Vec::new();
        let first = self.needs.items().len() + core.len();
        for Disjunction { alternatives, .. } in disjunctions {
            let disjunction = (self.disjunctions).push_and_get_key(alternatives.len() as u32);
            self.alternatives.resize(first + optional.len(), None);
            for (number, literals) in (0..).zip(alternatives) {
                optional.extend(literals);
                let alternative = Alternative {
                    disjunction,
                    number,
                };
                (self.alternatives).resize(first + optional.len(), Some(alternative));
            }
        }
        self.needs.push(core.iter().chain(&optional).map(localize));
    }

    /// The alternatives that hold in the plan.
    pub fn first_selection(&self) -> Selection {
        id_vec![0; self.disjunctions.len()]
    }

    /// The literals that the step needs under `selection`, ascending.
    pub fn selected_needs(&self, step: NodeId, selection: &Selection) -> Conjunction {
        let needs = self.needs_of(step).map(|(_, need)| need);
        let counting = needs.filter(|need| need.counts_in(selection));
        let mut literals: Conjunction = counting.map(|need| need.literal).collect();
        literals.sort_unstable();
        literals.dedup();
        literals
    }

    /// The same steps with no alternatives but the selected ones. The plan's own sequence need not
    /// be valid for them.
    pub fn relying_on(&self, selection: &Selection) -> Cow<'_, Self> {
        if self.disjunctions.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut needs = Lists::default();
        for step in NodeId::range(self.needs.len()) {
            needs.push(self.selected_needs(step, selection));
        }
        Cow::Owned(Self {
            needs,
            alternatives: IdVec::new(),
            disjunctions: IdVec::new(),
            ..self.clone()
        })
    }

    /// The most actions that can come before the need if no two actions are reversed.
    pub fn latest_position(&self, need: Need) -> u32 {
        need.consumer
            .map_or(self.action_count, |step| self.latest_positions[step])
    }

    /// For each literal, the actions that make it true, in the order of `sequence`.
    pub fn achievers(
        &self,
        sequence: impl Iterator<Item = NodeId> + Clone,
    ) -> Lists<NodeId, Literal> {
        let effects = |action| self.effects[action].iter().map(move |&made| (made, action));
        let made = sequence.flat_map(effects);
        Lists::grouped(self.literal_count(), made)
    }
}

/// A solver's literal for each alternative of each disjunction, which says that it is met.
pub(crate) struct Selectors<Lit>(pub Lists<Lit, DisjunctionId>);

impl<Lit: Copy> Selectors<Lit> {
    /// The literal that says whether an optional need counts. A need of the core has none.
    pub fn of(&self, need: Need) -> Option<Lit> {
        let alternative = need.alternative?;
        Some(self.0[alternative.disjunction][alternative.number as usize])
    }

    /// Reads off a solution the first alternative of each disjunction that it meets.
    pub fn selection(&self, is_true: impl Fn(Lit) -> bool) -> Selection {
        let first_met = |disjunction| self.0[disjunction].iter().position(|&met| is_true(met));
        let numbers = DisjunctionId::range(self.0.len()).map(first_met);
        numbers.map(|number| number.unwrap_or(0) as u32).collect()
    }
}
