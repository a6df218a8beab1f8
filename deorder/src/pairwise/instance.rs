//! A weighted partial MaxSAT instance, and how to read causal links off its models.

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::order::Solver;

use crate::causal_structure::Supporter;
use crate::graph::Edges;
use crate::ids::{DisjunctionId, NeedId, NodeId};
use crate::links::{Aim, Found, Links};
use crate::sat::{self, Formula, Lit, NamedFormula, Variable};
use crate::subplan::{Alternative, Need, Selectors, Subplan};

/// The memory that a clause takes in our formula and in the solver together.
pub(super) const BYTES_PER_CLAUSE: u64 = 150;

pub(crate) struct Instance {
    /// The clauses. The cost of a model is the aim's measure.
    pub formula: Formula,
    /// The literals that say which alternatives are met.
    alternatives: Selectors<Lit>,
    /// For each need, its possible supporters, each with the literal that links it.
    pub links: Lists<(Supporter, Lit), NeedId>,
    /// The orderings of steps, each with its literal, that together with the hierarchy place every
    /// threat. The list is empty if the plan's own sequence does that.
    pub arcs: Vec<(NodeId, NodeId, Lit)>,
    /// The pairs of steps that have a variable of their own.
    pub pairs: Vec<(NodeId, NodeId, Lit)>,
    /// For each clause of the numbers, its orderings with their literals.
    choices: Vec<Vec<((NodeId, NodeId), Lit)>>,
}

impl Instance {
    /// An instance whose only clauses say that an alternative of each disjunction is met.
    pub fn new(subplan: &Subplan) -> Self {
        let (mut formula, mut alternatives) = (Formula::default(), Lists::default());
        for (disjunction, &count) in subplan.disjunctions.iter_enumerated() {
            alternatives.push((0..count).map(|_| formula.variable()));
            formula.require(alternatives[disjunction].iter().copied());
        }
        Self {
            formula,
            alternatives: Selectors(alternatives),
            links: Lists::default(),
            arcs: Vec::new(),
            pairs: Vec::new(),
            choices: Vec::new(),
        }
    }

    /// The literal that says whether the need must have a link.
    pub fn counts(&self, need: Need) -> Lit {
        self.alternatives.of(need).unwrap_or(sat::TRUE)
    }

    /// Requires one of these `orderings`, each of which comes with its literal.
    pub fn require_one(&mut self, orderings: Vec<((NodeId, NodeId), Lit)>) {
        self.formula
            .require(orderings.iter().map(|&(_, literal)| literal));
        self.choices.push(orderings);
    }

    /// Searches for links that are better than `start`.
    pub fn solve(
        &self,
        subplan: &Subplan,
        aim: Aim,
        start: &Links,
        solver: Solver,
        limits: Limits,
    ) -> Found {
        let (mut least, mut best) = (aim.measure(&start.order(subplan)), start.clone());
        let known = least;
        let mut evaluate = |is_true: &dyn Fn(Lit) -> bool| {
            let links = self.decode(subplan, is_true);
            let cost = aim.measure(&links.order(subplan));
            if cost < least {
                (least, best) = (cost, links);
            }
            cost
        };
        let (lower_bound, stop) =
            sat::minimize(&self.formula, known, solver, limits, &mut evaluate);
        Found {
            links: best,
            open_bound: (lower_bound < least).then_some(lower_bound),
            stop,
        }
    }

    /// The formula with the meaning of each variable.
    pub fn into_named(self) -> NamedFormula {
        let mut variables = Vec::new();
        for disjunction in DisjunctionId::range(self.alternatives.0.len()) {
            for (number, &literal) in (0..).zip(&self.alternatives.0[disjunction]) {
                variables.push((
                    literal,
                    Variable::Selected(Alternative {
                        disjunction,
                        number,
                    }),
                ));
            }
        }
        let pairs = self.pairs.iter();
        variables
            .extend(pairs.map(|&(first, second, pair)| (pair, Variable::Precedes(first, second))));
        let links = self.links.pairs();
        variables
            .extend(links.map(|(need, (supporter, link))| (link, Variable::Link(need, supporter))));
        // The link of a sole supporter may share the variable of its alternative, or be a constant.
        variables.sort_by_key(|(literal, _)| *literal);
        variables.dedup_by_key(|(literal, _)| *literal);
        NamedFormula {
            formula: self.formula,
            variables,
        }
    }

    fn decode(&self, subplan: &Subplan, is_true: &dyn Fn(Lit) -> bool) -> Links {
        let supporter = |need: NeedId| {
            let chosen = self.links[need].iter().find(|&&(_, link)| is_true(link));
            chosen.and_then(|&(supporter, _)| supporter)
        };
        let sequence = (!self.arcs.is_empty()).then(|| {
            let edges = Edges::hierarchy(subplan).with_arcs(&self.arcs, is_true);
            let mut nodes = edges.finish().into_order();
            nodes.retain(|&node| subplan.is_action(node));
            nodes
        });
        let chosen =
            |orderings: &Vec<(_, Lit)>| Some(orderings.iter().find(|&&(_, own)| is_true(own))?.0);
        Links {
            orderings: self.choices.iter().filter_map(chosen).collect(),
            sequence,
            selection: self.alternatives.selection(is_true),
            supporters: NeedId::range(self.links.len()).map(supporter).collect(),
        }
    }
}
