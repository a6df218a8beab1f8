//! A choice of causal links: the form in which every search returns its answer.

use crate::graph::Dag;
use crate::part::Part;
use crate::stop::Stop;
use crate::timeline::{Supporter, Timeline};

#[derive(Clone, PartialEq)]
pub(crate) struct Links {
    /// A sequence that says on which side of each link its threats fall. `None` for the plan's.
    pub sequence: Option<Vec<u32>>,
    /// In the order of [`Part::all_needs`].
    pub supporters: Vec<Supporter>,
}

impl Links {
    /// Each need's last achiever in the plan, with guards as late as they fit: no more than PRF.
    pub fn latest(part: &Part) -> Self {
        let timeline = Timeline::of_plan(part);
        let supporters = part
            .all_needs()
            .map(|need| timeline.last_supporter(part, need))
            .collect();
        Self {
            sequence: None,
            supporters,
        }
    }

    /// The least order with these links.
    pub fn order(&self, part: &Part) -> Dag {
        let timeline = match &self.sequence {
            Some(sequence) => Timeline::new(part, sequence.iter().copied()),
            None => Timeline::of_plan(part),
        };
        let mut edges = timeline.scaffold.clone();
        for (need, &supporter) in part.all_needs().zip(&self.supporters) {
            timeline.link(&mut edges, need, supporter);
        }
        edges.finish()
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
    pub fn measure(self, dag: &Dag) -> u64 {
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
    pub fn merge(&mut self, other: Self, part: &Part, aim: Aim) {
        match (self.open_bound, other.open_bound) {
            (None, _) => {}
            (_, None) => *self = other,
            (first, second) => {
                self.open_bound = first.max(second);
                self.stop = self.stop.take().max(other.stop);
                if other.links != self.links
                    && aim.measure(&other.links.order(part)) < aim.measure(&self.links.order(part))
                {
                    self.links = other.links;
                }
            }
        }
    }
}
