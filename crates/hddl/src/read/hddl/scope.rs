//! Keeps track of the variables that can be named while one declaration is read.

use crate::model::{Variable, VariableId};
use crate::numeric::Amount;
use crate::read::names::Names;

/// One declaration may have this many variables, quantified ones included.
pub const MAX_VARIABLES: usize = 1000;

/// The variables of the declaration that is being read.
#[derive(Default)]
pub struct Scope<'a> {
    pub variables: Vec<Variable>,
    /// The names in scope: one frame for the parameters, and one for each enclosing quantifier.
    pub frames: Vec<Names<'a, VariableId>>,
    /// Whether the declaration is one that can have `:parameters`.
    pub has_parameters: bool,
    /// An error has lost part of the declaration, so what seems to be missing may be there.
    pub is_damaged: bool,
    /// The declaration uses a variable that it does not declare.
    pub lacks_variable: bool,
    /// What the action adds to the plan's cost.
    pub costs: Vec<Amount>,
}

impl<'a> Scope<'a> {
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.frames.iter().flat_map(Names::names)
    }

    /// The innermost variable called `name`. An exact match wins over one in another letter case.
    pub fn find(&self, name: &str) -> Option<VariableId> {
        let frames = || self.frames.iter().rev();
        let exact = frames().find_map(|frame| frame.exact(name));
        exact.or_else(|| frames().find_map(|frame| frame.get(name)))
    }

    /// Ends the declaration, and returns all its variables.
    pub fn finish(&mut self) -> Vec<Variable> {
        std::mem::take(self).variables
    }
}
