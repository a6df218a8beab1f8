//! A weighted partial MaxSAT instance, and how to read causal links off its models.

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::order::Solver;

use crate::causal_structure::Supporter;
use crate::graph::Edges;
use crate::ids::{DisjunctionId, NeedId, NodeId};
use crate::links::{Aim, Found, Links};
use crate::sat::{self, Formula, Lit};
use crate::subplan::{Need, Subplan};

/// What a clause comes to in our formula and the solver's together.
pub(super) const BYTES_A_CLAUSE: u64 = 150;

pub(super) struct Instance {
    /// Its cost is the aim's measure.
    pub formula: Formula,
    /// For each disjunction, whether each alternative is met.
    alternatives: Lists<Lit, DisjunctionId>,
    /// For each need, its possible causal links.
    pub links: Lists<(Supporter, Lit), NeedId>,
    /// Orderings of steps that, with the hierarchy, place every threat. Empty without reversal.
    pub arcs: Vec<(NodeId, NodeId, Lit)>,
}

impl Instance {
    /// With the clauses that an alternative of each disjunction is met.
    pub fn new(subplan: &Subplan) -> Self {
        let (mut formula, mut alternatives) = (Formula::default(), Lists::default());
        for (disjunction, &count) in subplan.disjunctions.iter_enumerated() {
            alternatives.push((0..count).map(|_| formula.variable()));
            formula.require(alternatives[disjunction].iter().copied());
        }
        Self {
            formula,
            alternatives,
            links: Lists::default(),
            arcs: Vec::new(),
        }
    }

    /// Whether the need must have a link.
    pub fn counts(&self, need: Need) -> Lit {
        need.alternative.map_or(sat::TRUE, |it| {
            self.alternatives[it.disjunction][it.number as usize]
        })
    }

    pub fn solve(
        &self,
        subplan: &Subplan,
        aim: Aim,
        start: &Links,
        solver: Solver,
        limits: Limits,
    ) -> Found {
        let mut best = (aim.measure(&start.order(subplan)), start.clone());
        let (lower_bound, stop) =
            sat::minimize(&self.formula, best.0, solver, limits, &mut |is_true| {
                let links = self.decode(subplan, is_true);
                let cost = aim.measure(&links.order(subplan));
                if cost < best.0 {
                    best = (cost, links);
                }
                cost
            });
        Found {
            links: best.1,
            open_bound: (lower_bound < best.0).then_some(lower_bound),
            stop,
        }
    }

    fn decode(&self, subplan: &Subplan, is_true: &dyn Fn(Lit) -> bool) -> Links {
        let supporter = |need: NeedId| {
            self.links[need]
                .iter()
                .find(|link| is_true(link.1))
                .and_then(|link| link.0)
        };
        let sequence = (!self.arcs.is_empty()).then(|| {
            let mut edges = Edges::hierarchy(subplan);
            edges.list.extend(
                self.arcs
                    .iter()
                    .filter(|arc| is_true(arc.2))
                    .map(|arc| (arc.0, arc.1)),
            );
            edges
                .finish()
                .into_order()
                .into_iter()
                .filter(|&node| subplan.is_action(node))
                .collect()
        });
        let selected = |disjunction: DisjunctionId| {
            let mut alternatives = self.alternatives[disjunction].iter();
            alternatives.position(|&it| is_true(it)).unwrap_or(0) as u32
        };
        Links {
            sequence,
            selection: subplan.disjunctions.keys().map(selected).collect(),
            supporters: NeedId::range(self.links.len()).map(supporter).collect(),
        }
    }
}
