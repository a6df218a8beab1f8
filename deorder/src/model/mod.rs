//! Encodings with a variable for a pair of steps.

mod forced;
pub(crate) mod paper;
mod relation;
pub(crate) mod reorder;

use htnflex_hddl::lists::Lists;

use crate::budget::Budget;
use crate::graph::Edges;
use crate::links::{Aim, Found, Links};
use crate::part::Part;
use crate::sat::{self, Formula, Lit, Solver};
use crate::timeline::Supporter;

/// What a clause comes to in our formula and the solver's together.
const BYTES_A_CLAUSE: u64 = 150;

#[derive(Default)]
struct Model {
    /// Its cost is the aim's measure.
    formula: Formula,
    /// For each need, its possible causal links.
    links: Lists<(Supporter, Lit)>,
    /// Orderings of steps that, with the hierarchy, place every threat. Empty without reversal.
    arcs: Vec<(u32, u32, Lit)>,
}

impl Model {
    fn solve(&self, part: &Part, aim: Aim, start: &Links, solver: Solver, budget: Budget) -> Found {
        let mut best = (aim.measure(&start.order(part)), start.clone());
        let (lower_bound, stop) =
            sat::minimize(&self.formula, best.0, solver, budget, &mut |is_true| {
                let links = self.decode(part, is_true);
                let cost = aim.measure(&links.order(part));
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

    fn decode(&self, part: &Part, is_true: &dyn Fn(Lit) -> bool) -> Links {
        let supporter = |need: u32| {
            self.links[need]
                .iter()
                .find(|link| is_true(link.1))
                .and_then(|link| link.0)
        };
        let sequence = (!self.arcs.is_empty()).then(|| {
            let mut edges = Edges::hierarchy(part);
            edges.list.extend(
                self.arcs
                    .iter()
                    .filter(|arc| is_true(arc.2))
                    .map(|arc| (arc.0, arc.1)),
            );
            edges
                .finish()
                .order
                .into_iter()
                .filter(|&node| node < part.action_count)
                .collect()
        });
        Links {
            sequence,
            supporters: (0..self.links.len() as u32).map(supporter).collect(),
        }
    }
}
