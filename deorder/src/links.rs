//! A choice of causal links: the form in which every search returns its answer.

use htnflex_base::ids::IdVec;

use crate::causal_structure::{CausalStructure, Supporter};
use crate::graph::{Edges, Precedences};
use crate::ids::{NeedId, NodeId};
use crate::stop::Stop;
use crate::subplan::{Need, Selection, Subplan};

#[derive(Clone, PartialEq)]
pub(crate) struct Links {
    /// A sequence that says on which side of each link its threats fall. `None` for the plan's.
    pub sequence: Option<Vec<NodeId>>,
    pub selection: Selection,
    /// In the order of [`Subplan::all_needs`]. Those of needs that do not count mean nothing.
    pub supporters: IdVec<NeedId, Supporter>,
}

impl Links {
    /// Each need's last achiever in the plan, with guards as late as they fit: no more than PRF.
    pub fn latest(subplan: &Subplan) -> Self {
        let structure = CausalStructure::of_plan(subplan);
        let supporters = subplan
            .all_needs()
            .map(|need| structure.last_supporter(subplan, need))
            .collect();
        Self {
            sequence: None,
            selection: subplan.first_selection(),
            supporters,
        }
    }

    /// The needs that count, each with its supporter.
    pub fn iter(&self, subplan: &Subplan) -> impl Iterator<Item = (Need, Supporter)> {
        let all = subplan.all_needs().zip(self.supporters.iter().copied());
        all.filter(|link| link.0.counts_in(&self.selection))
    }

    /// The least order with these links.
    pub fn order(&self, subplan: &Subplan) -> Precedences {
        self.edges(subplan).finish()
    }

    pub fn structure(&self, subplan: &Subplan) -> CausalStructure {
        match &self.sequence {
            Some(sequence) => CausalStructure::new(subplan, sequence.iter().copied()),
            None => CausalStructure::of_plan(subplan),
        }
    }

    pub fn edges(&self, subplan: &Subplan) -> Edges {
        let structure = self.structure(subplan);
        let mut edges = structure.scaffold.clone();
        for (need, supporter) in self.iter(subplan) {
            structure.link(&mut edges, need, supporter);
        }
        edges
    }
}

/// What a search minimizes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// Among the orders whose critical path is at most `longest`.
    Orderings { longest: Option<u32> },
    /// A path shorter than `floor` counts as `floor`.
    CriticalPath { floor: u32 },
}

impl Aim {
    pub const FEWEST_ORDERINGS: Self = Self::Orderings { longest: None };

    /// `u64::MAX` for an order that breaks the limit.
    pub fn measure(self, dag: &Precedences) -> u64 {
        match self {
            Self::Orderings {
                longest: Some(longest),
            } if dag.critical_path() > longest => u64::MAX,
            Self::Orderings { .. } => dag.orderings(),
            Self::CriticalPath { floor } => dag.critical_path().max(floor).into(),
        }
    }
}

/// The best links that a search found.
#[derive(Clone)]
pub(crate) struct Found {
    pub links: Links,
    /// A lower bound on the aim's measure, unless the links are proved to be best.
    pub open_bound: Option<u64>,
    /// Why an exact search left that bound open.
    pub stop: Option<Stop>,
}

impl Found {
    pub fn unproved(links: Links) -> Self {
        Self {
            links,
            open_bound: Some(0),
            stop: None,
        }
    }

    pub fn proved(links: Links) -> Self {
        Self {
            links,
            open_bound: None,
            stop: None,
        }
    }

    /// Takes the better order and the better bound of two searches with the same rules.
    pub fn merge(&mut self, other: Self, subplan: &Subplan, aim: Aim) {
        match (self.open_bound, other.open_bound) {
            (None, _) => {}
            (_, None) => *self = other,
            (first, second) => {
                self.open_bound = first.max(second);
                self.stop = self.stop.take().max(other.stop);
                if other.links != self.links
                    && aim.measure(&other.links.order(subplan))
                        < aim.measure(&self.links.order(subplan))
                {
                    self.links = other.links;
                }
            }
        }
    }
}
