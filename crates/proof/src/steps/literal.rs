//! Ground literals. The two literals of an atom have neighbouring numbers, so that one array can
//! hold something for every literal.

use std::ops::Not;

htnflex_base::ids! {
    /// A ground atom that some action of the plan adds or deletes.
    pub AtomId;
    /// An atom and its sign.
    pub Literal;
}

impl Literal {
    pub fn of(atom: AtomId, is_positive: bool) -> Self {
        Self(atom.0 * 2 + u32::from(is_positive))
    }

    pub fn atom(self) -> AtomId {
        AtomId(self.0 / 2)
    }

    /// The same sign for another atom.
    #[must_use]
    pub fn with_atom(self, atom: AtomId) -> Self {
        Self::of(atom, self.is_positive())
    }

    pub fn is_positive(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A literal in HDDL. `atom` is a predicate and its arguments, without parentheses.
pub(crate) fn spell(atom: &str, is_positive: bool) -> String {
    if is_positive {
        ["(", atom, ")"].concat()
    } else {
        ["(not (", atom, "))"].concat()
    }
}
