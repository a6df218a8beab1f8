//! A choice of causal links, which is the form in which every search returns its answer, and the aims
//! by which such answers are compared.

use htnflex_base::ids::IdVec;

use crate::causal_structure::{CausalStructure, Supporter};
use crate::graph::{Edges, Precedences};
use crate::ids::{NeedId, NodeId};
use crate::stop::Stop;
use crate::subplan::{Need, Selection, Subplan};

/// A supporter for each need of a subplan. With the hierarchy, they determine an order.
#[derive(Clone, PartialEq)]
pub(crate) struct Links {
    /// A total order of the actions, which resolves every threat. One that comes before a link is
    /// ordered before the supporter, and one that comes after it is ordered after the consumer. `None`
    /// stands for the plan's own sequence.
    pub sequence: Option<Vec<NodeId>>,
    /// The alternatives that the links rely on.
    pub selection: Selection,
    /// The supporter of each need, in the order of [`Subplan::all_needs`]. The entry of a need whose
    /// alternative is not selected means nothing.
    pub supporters: IdVec<NeedId, Supporter>,
    /// Further orderings of steps, which the numbers need.
    pub orderings: Vec<(NodeId, NodeId)>,
}

impl Links {
    /// Links each need to the initial state if the literal has held since then, and else to its last
    /// achiever in the plan. The guards sit as late as they fit. That gives no more orderings than PRF
    /// does.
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
            orderings: Vec::new(),
        }
    }

    /// The needs that count, each with its supporter.
    pub fn iter(&self, subplan: &Subplan) -> impl Iterator<Item = (Need, Supporter)> {
        let all = subplan.all_needs().zip(self.supporters.iter().copied());
        all.filter(|(need, _)| need.counts_in(&self.selection))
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

    /// The edges of the hierarchy, those that make and protect each link, and those for the numbers.
    pub fn edges(&self, subplan: &Subplan) -> Edges {
        let structure = self.structure(subplan);
        let mut edges = structure.scaffold.clone();
        for (need, supporter) in self.iter(subplan) {
            structure.link(&mut edges, need, supporter);
        }
        edges.list.extend(&self.orderings);
        edges
    }
}

/// What a search minimizes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// The fewest orderings, among the orders whose critical path is at most `longest`.
    Orderings { longest: Option<u32> },
    /// The shortest critical path. A path shorter than `floor` counts as `floor`, since another
    /// subplan's path is that long already.
    CriticalPath { floor: u32 },
}

impl Aim {
    pub const FEWEST_ORDERINGS: Self = Self::Orderings { longest: None };

    /// The cost of an order under this aim. It is `u64::MAX` if the critical path is above the limit.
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
    /// The best known lower bound on the links' cost, or `None` if they are proved optimal.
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
