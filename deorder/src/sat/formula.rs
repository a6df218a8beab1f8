//! A weighted partial MaxSAT formula: hard clauses, and a cost for some literals.

use htnflex_base::lists::Lists;
use rustsat::instances::BasicVarManager;
use rustsat::types::{Lit, Var};

/// The first variable is true in every model, so that encoders can treat constants as literals.
pub(crate) const TRUE: Lit = Lit::positive(0);
pub(crate) const FALSE: Lit = Lit::negative(0);

pub(crate) struct Formula {
    pub variable_count: u32,
    pub clauses: Lists<Lit>,
    /// What each literal costs when it is true.
    pub costs: Vec<(Lit, u64)>,
    /// The cost that every model has.
    pub fixed_cost: u64,
    /// A buffer for the clause that is being added.
    clause: Vec<Lit>,
}

impl Default for Formula {
    fn default() -> Self {
        let mut clauses = Lists::default();
        clauses.push([TRUE]);
        Self {
            variable_count: 1,
            clauses,
            costs: Vec::new(),
            fixed_cost: 0,
            clause: Vec::new(),
        }
    }
}

impl Formula {
    pub fn variable(&mut self) -> Lit {
        self.variable_count += 1;
        Lit::positive(self.variable_count - 1)
    }

    /// Adds a hard clause.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause
            .extend(literals.into_iter().filter(|&literal| literal != FALSE));
        if !self.clause.contains(&TRUE) {
            self.clauses.push(self.clause.iter().copied());
        }
    }

    /// Makes `literal` cost `weight` when it is true. Each variable may be charged only once.
    pub fn charge(&mut self, literal: Lit, weight: u64) {
        if literal == TRUE {
            self.fixed_cost += weight;
        } else if literal != FALSE && weight > 0 {
            self.costs.push((literal, weight));
        }
    }

    pub fn clause_count(&self) -> usize {
        self.clauses.len()
    }

    pub(super) fn unused_variables(&self) -> BasicVarManager {
        BasicVarManager::from_next_free(Var::new(self.variable_count))
    }
}
